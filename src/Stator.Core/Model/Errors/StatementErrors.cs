using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>Errors in PartiQL statements. A <c>place</c> is <c>line:column:length</c>. Pinned by <c>testdata/partiql</c>.</summary>
internal static class StatementErrors
{
    /// <summary>The source to give <see cref="ExpressionErrors"/>: a statement's errors name no parameter.</summary>
    public const string Source = "";

    public static ApiException ParameterCountMismatch() => Validation("Number of parameters in request and statement don't match.");

    public static ApiException UnsupportedOperation(string name) => Validation($"Unsupported operation: {name}");

    public static ApiException UnsupportedClause(string clause) => Validation($"Unsupported clause: {clause}");

    public static ApiException UnsupportedToken(string token) => Validation($"Unsupported token in expression: {token}");

    public static ApiException Aliasing() => Validation("Aliasing is not supported");

    public static ApiException UnexpectedSource() => Validation("Unexpected from source");

    public static ApiException SeveralSources() => Validation("Only select from a single table or index is supported.");

    public static ApiException SourceTooLong() => Validation("A path may contain at most 2 components in the FROM clause");

    public static ApiException BadSourceName() => Validation(
        $"Table name should be within the length [{Limits.MinNameLength}, {Limits.MaxNameLength}] and only contain 'a-z', 'A-Z', '0-9', '-', '_', '.'.");

    public static ApiException InsertIntoIndex() => Validation("FROM clause may only contain a single table name in data manipulation statements");

    public static ApiException ChangeOfIndex() => Validation("This operation is not supported on an index");

    public static ApiException NotAPath(string place) => Validation($"Unexpected path component at {place}");

    public static ApiException EmptyPathStep() => Validation("Path component cannot be an empty string");

    public static ApiException IndexOutOfRange(string index, string place) =>
        Validation($"List index is not within the allowable range; index: [{index}] at {place}");

    public static ApiException WildcardInPath() => Validation("Changing item's hierarchy while reading isn't supported");

    public static ApiException DuplicateColumn(string name) => Validation($"Duplicate identifiers in select clause: {name}");

    public static ApiException OrderWithoutWhere() => Validation("Must have WHERE clause in the statement when using ORDER BY clause.");

    public static ApiException OrderOfScan() =>
        Validation("Must have at least one non-optional hash key condition in WHERE clause when using ORDER BY clause.");

    public static ApiException OrderNotByAttribute(string kind) => Validation($"Argument to ORDER BY must be of type VariableReference. Type: {kind}");

    public static ApiException OrderNotByKey(string attribute) =>
        Validation($"Variable reference {attribute} in ORDER BY clause must be part of the primary key");

    public static ApiException OrderWithoutPartitionKey() =>
        Validation("Must have hash key in ORDER BY clause when more than one hash key condition specified in WHERE clause.");

    public static ApiException OverlappingBranches() => Validation("Overlapping conditions with range keys are not supported in where clause");

    public static ApiException NoSuchIndex() => Validation("The table does not have the specified index");

    public static ApiException ConsistentReadOfGlobalIndex() =>
        Validation("Strongly consistent read is not supported on Global Secondary Indexes");

    public static ApiException MultiAttributeKey() =>
        Validation("PartiQL statements cannot be executed on tables with multi-attribute HASH keys or multi-attribute RANGE keys.");

    public static ApiException WhereNotBoolean() => Validation("WHERE clause must contain an expression that resolves to a boolean");

    public static ApiException JunctionOfValues() => Validation("The arguments to AND/OR must be Expressions");

    public static ApiException NegationOfValue() => Validation("The argument to NOT must be a Type or Expression");

    public static ApiException OperatorNotForConditions(string name) => Validation($"Unsupported operator in Condition Expression. Operator: {name}");

    public static ApiException OperatorNotForUpdates(string name) => Validation($"Unsupported operator in Update Expression. Operator: {name}");

    public static ApiException UnknownFunction(string name, string place) => Validation($"Unrecognized function: {name} at {place}");

    public static ApiException UnsupportedTypeTest(string type) => Validation($"Unsupported type in IS: {type}");

    public static ApiException UnknownTypeName(string name) =>
        Validation($"Invalid attribute type name found; type: {name}, valid types: {{N,BS,L,B,NULL,M,S,SS,NS,BOOL}}");

    public static ApiException BadIn() => Validation(
        "IN operator must have a left hand argument of type Variable Reference and right hand argument of type Seq with at least one member");

    public static ApiException BadIs() => Validation("The left hand side argument to IS must be a Variable Reference, Literal, or Path");

    public static ApiException MissingAsValue() => Validation("MISSING must be compared using IS operator");

    public static ApiException NotALiteral(string kind, string key, string place) => Validation($"Unsupported data type: {kind} under key {key} at {place}");

    public static ApiException IonLiteral(string place) => Validation($"Ion Literals are not supported at {place}");

    public static ApiException TupleKeyNotText(string kind, string key, string place) =>
        Validation($"Tuple keys must be of type String. Actual type: {kind} under {key} at {place}");

    public static ApiException DuplicateTupleKey(string name, string key, string place) =>
        Validation($"Duplicate keys in tuple. Key: {name} under {key} at {place}");

    public static ApiException EmptyBag() => Validation("Empty bags are not supported");

    public static ApiException BadLiteral(ApiException fault, string key) => Validation($"{fault.Message} under {key}");

    public static ApiException BadBagMember() =>
        Validation("Unsupported data type in Bag. DynamoDB only supports either numbers or strings in bags");

    public static ApiException ItemNotATuple(string place) => Validation(
        $"Unsupported format in item expression. Please use struct format {{...}} to express item values for insert statement. at {place}");

    public static ApiException SetFunctionArguments(string function, string place) => Validation($"{function} must have exactly two arguments at {place}");

    public static ApiException SetFunctionTarget(string function, string place) =>
        Validation($"The first argument to {function} must equal the assignment value at {place}");

    public static ApiException SetFunctionMembers(string function, string place) =>
        Validation($"The second argument to {function} must be a value with type SET at {place}");

    public static ApiException ReturningNeedsStar() => Validation("Expected '*' after ( MODIFIED | ALL ) ( NEW | OLD ) in RETURNING clause");

    public static ApiException ReturningInInsert() => Validation("RETURNING is not supported in INSERT");

    public static ApiException ReturningInDelete(string choice) =>
        Validation($"Invalid returning clause: RETURNING {choice} *. Only RETURNING ALL OLD * is allowed in DELETE statements.");

    public static ApiException KeyAbsent(string attribute) => Validation($"Key attribute should be present in the item: Key {attribute}");

    public static ApiException KeyOfWrongType(string attribute) =>
        Validation($"Key attribute's data type should match its data type in table's schema: Key {attribute}");

    public static ApiException KeyNotScalar(string attribute, AttributeType type) =>
        Validation($"Key value must be of type S, N, or B. Key name: {attribute}, Key type: {type}");

    public static ApiException KeyNotFixed() => Validation("Where clause does not contain a mandatory equality on all key attributes");

    public static ApiException KeyFixedTwice(string attribute) =>
        Validation($"Multiple conditions on same key {attribute}. Only single item Update/Insert/Delete are supported");

    public static ApiException TooManyPartitions() => Validation("Too many decomposed read operations for a given query.");

    public static ApiException DuplicateItem() => DynamoDb("DuplicateItemException", "Duplicate primary key exists in table");

    public static CancellationReason DuplicateItemReason() => new(BatchCodeOf(DuplicateItem()), DuplicateItem().Message);

    public static ApiException BadNextToken() => Validation("Invalid NextToken");

    public static ApiException NextTokenOfAnotherRequest() => Validation("NextToken does not match request");

    public static ApiException ExistsOutsideTransaction() => Validation("EXISTS can only be used in ExecuteTransaction write requests.");

    public static ApiException ExistsWithoutCondition() => Validation("EXISTS() must contain a single item read with additional condition");

    public static ApiException SelectNeedsKey(string operation) =>
        Validation($"Select statements within {operation} must specify the primary key in the where clause.");

    public static ApiException MixedBatch() => Validation("Read and write requests together in the same batch is not supported.");

    public static ApiException MixedTransaction() =>
        Validation("ExecuteTransaction API does not support both read and write operations in the same request.");

    public static ApiException IndexInTransaction() => Validation("Reads on indices are not supported within transactions.");

    public static ApiException ReturningInTransaction() => Validation("RETURNING clause is not supported in ExecuteTransaction.");

    public static ApiException InTransaction(int position, ApiException fault) =>
        Validation($"Validation failed in TransactStatements[{position}]: {fault.Message}").AboutRequest();

    /// <summary>The code that a batch reports for a statement that failed with this error.</summary>
    public static string BatchCodeOf(ApiException error) => error switch
    {
        { IsValidation: true } => "ValidationError",
        { Status: >= 500 } => "InternalServerError",
        { Code: "ThrottlingException" } => "ThrottlingError",
        _ => error.Code.Replace(nameof(Exception), "", StringComparison.Ordinal),
    };
}

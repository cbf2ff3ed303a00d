using System.Text.Json;

namespace Stator.Model;

/// <summary>An error that is sent to the client. The classes in this folder make them, so that each text is written once.</summary>
internal sealed class ApiException(string prefix, string code, string message) : Exception(message)
{
    public const string DynamoDbPrefix = "com.amazonaws.dynamodb.v20120810#";
    public const string ServicePrefix = "com.amazon.coral.service#";
    private const string ValidationPrefix = "com.amazon.coral.validate#";
    private const string ValidationCode = "ValidationException";

    public string Code => code;

    public int Status { get; init; } = 400;

    /// <summary>DynamoDB capitalises the message's name in a few types of error.</summary>
    public string MessageProperty { get; init; } = "message";

    /// <summary>Writes the error's further members, such as the item that failed a condition.</summary>
    public Action<Utf8JsonWriter>? WriteDetails { get; init; }

    public bool IsValidation => code == ValidationCode;

    /// <summary>Whether an out-of-date table definition could be the cause.</summary>
    public bool MayRestOnDefinition => IsValidation || code == TransactionErrors.CancelledCode;

    /// <summary>Whether the error fails a transaction as a whole, where another would cancel it with a reason for one action.</summary>
    public bool IsAboutRequest { get; private set; }

    /// <summary>Whether the error is in the shape of a value, which the current validator cannot read and leaves to the older.</summary>
    public bool IsMalformedValue { get; private init; }

    public ApiException AboutRequest()
    {
        IsAboutRequest = true;
        return this;
    }

    public static ApiException DynamoDb(string code, string message) => new(DynamoDbPrefix, code, message);

    public static ApiException Validation(string message) => new(ValidationPrefix, ValidationCode, message);

    public static ApiException MalformedValue(string message) => new(ValidationPrefix, ValidationCode, message) { IsMalformedValue = true };

    public static ApiException InvalidParameter(string detail) => Validation($"One or more parameter values were invalid: {detail}");

    /// <summary>Writes the members of the error's body.</summary>
    public void WriteTo(Utf8JsonWriter writer)
    {
        writer.WriteString("__type", prefix + code);
        if (Message.Length > 0) writer.WriteString(MessageProperty, Message);
        WriteDetails?.Invoke(writer);
    }
}

using Stator.Protocol;

namespace Stator.Engine.Dispatch;

/// <summary>One operation of the API.</summary>
internal interface IOperation
{
    /// <summary>The name in the <c>X-Amz-Target</c> header.</summary>
    string Name { get; }

    /// <summary>False unless the operation changes nothing, or checks each statement itself. By default its name decides.</summary>
    bool AdmitsReadOnlyCaller => IsNamedAsRead(Name);

    static bool IsNamedAsRead(string name) => name is "Query" or "Scan" or "BatchGetItem" or "TransactGetItems"
        || name.StartsWith("Get", StringComparison.Ordinal)
        || name.StartsWith("List", StringComparison.Ordinal)
        || name.StartsWith("Describe", StringComparison.Ordinal);

    /// <summary>Reads and validates the request, runs it, and writes the members of the answer to the call.</summary>
    /// <exception cref="Model.ApiException">The request is refused, and has changed nothing.</exception>
    ValueTask ExecuteAsync(Member body, ApiCall call);
}

/// <summary>An operation in two steps, because DynamoDB reports any fault in a request before it looks at a table.</summary>
internal abstract class Operation<TRequest>(string name) : IOperation
{
    public string Name => name;

    public virtual bool AdmitsReadOnlyCaller => IOperation.IsNamedAsRead(name);

    public ValueTask ExecuteAsync(Member body, ApiCall call)
    {
        TRequest request = Read(body);
        body.Faults.ThrowIfAny();
        return HandleAsync(request, call);
    }

    /// <summary>Reads the request. The result may have holes where a fault was noted, and is then never used.</summary>
    protected abstract TRequest Read(Member body);

    protected abstract ValueTask HandleAsync(TRequest request, ApiCall call);
}

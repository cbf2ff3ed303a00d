using Stator.Engine.Access;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Authorization;

/// <summary>Refuses every write to a caller whose access key is read-only.</summary>
internal sealed class ReadOnlyKeys : IAccessRule
{
    public ApiException? CheckOperation(Caller caller, string operation, OperationKind kind) =>
        caller.IsReadOnly && kind == OperationKind.Write ? RequestErrors.ReadOnlyCaller(operation) : null;

    public ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access) =>
        new(call.Caller.IsReadOnly && access.Kind == AccessKind.Write ? RequestErrors.ReadOnlyCaller(access.Action) : null);
}

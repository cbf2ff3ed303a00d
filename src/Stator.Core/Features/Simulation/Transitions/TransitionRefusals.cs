using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Simulation.Transitions;

/// <summary>Refuses a valid, authorized request for what is in transition, before the request has done anything.</summary>
internal sealed class TransitionRefusals(RunningTransitions running, TransitionEvents events, string account) : IWholeRequestRule
{
    /// <summary>
    /// Items are refused one access at a time, since a batch of statements goes on past a table that it cannot find.
    /// </summary>
    public ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access)
    {
        if (access.Items is null || SimulatedRequest.Current is not { } request) return default;
        ApiException? error = FirstConflict(request, access, transition => OperationConflicts.WithItems(transition, access));
        return new(Logged(request, access, error));
    }

    public ValueTask<ApiException?> CheckRequestAsync(Caller caller, IReadOnlyList<RequestedAccess> accesses)
    {
        if (SimulatedRequest.Current is not { } request || accesses is [] or [{ Items: not null }, ..]) return default;

        // A restore declares its source and then its target, and DynamoDB looks at the target first.
        bool isRestore = request.Operation is "RestoreTableFromBackup" or "RestoreTableToPointInTime";
        if (isRestore && FirstConflict(request, accesses[1], OperationConflicts.WithRestoreInto) is { } taken)
        {
            return new(Logged(request, accesses[1], taken));
        }

        foreach (RequestedAccess access in isRestore ? accesses.Take(1) : accesses)
        {
            ApiException? error = ConflictOverBackup(access)
                ?? FirstConflict(request, access, transition => OperationConflicts.WithRequest(transition, request, access));
            if (error is not null) return new(Logged(request, access, error));
        }
        return default;
    }

    private ApiException? ConflictOverBackup(RequestedAccess access)
    {
        if (access is not { Action: "DeleteBackup" or "RestoreTableFromBackup", Resource: { } arn }) return null;
        if (running.IsPending(arn)) return BackupErrors.BeingCreated(arn);
        if (!running.All.Any(transition => transition.BackupArn == arn)) return null;
        return access.Action == "DeleteBackup" ? BackupErrors.BeingRestored(arn) : TransitionErrors.BackupRestoringAnother(arn);
    }

    private ApiException? FirstConflict(
        SimulatedRequest request, RequestedAccess access, Func<Transition, ApiException?> conflictWith) =>
        TableOf(access, access.Region ?? request.Region) is { } table
            ? running.On(table).Select(conflictWith).FirstOrDefault(error => error is not null)
            : null;

    /// <summary>Null for a stream or backup, and for an ARN that the operation will refuse.</summary>
    private TableAddress? TableOf(RequestedAccess access, string region)
    {
        if (access.Resource is not { } resource) return null;
        if (!Arns.IsArn(resource)) return new TableAddress(region, resource);
        bool isTable = Arns.ParseTable(resource) is { } arn && resource == Arns.Table(region, account, arn.TableName);
        return isTable ? new TableAddress(region, SimulatedRequest.TableNameOf(access)!) : null;
    }

    private ApiException? Logged(SimulatedRequest request, RequestedAccess access, ApiException? error) =>
        error is null ? null : events.Refused(request, Effect.Busy, SimulatedRequest.TableNameOf(access), error);
}

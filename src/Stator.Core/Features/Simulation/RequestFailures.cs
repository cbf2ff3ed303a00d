using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Features.Simulation.Reads;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Simulation;

/// <summary>
/// Gives each client's request its plan, fails it as a whole if the plan says so, and logs what happened to it.
/// </summary>
internal sealed class RequestFailures(Planner planner, EventLog events, RecentWrites recent, Catalog catalog)
    : IRequestInterceptor, IWholeRequestRule
{
    public async ValueTask InterceptAsync(
        string operation, ReadOnlyMemory<byte> body, Caller caller, Reply reply, Func<ValueTask> answer)
    {
        SimulatedRequest? request = caller.Client is { } client ? new(client, caller.Region, operation, body) : null;
        SimulatedRequest.Current = request;
        await answer();
        if (request?.Plan is not { } plan) return;

        if (reply.ErrorCode is null && request.CauseOf(Effect.ErrorAfterWrite, request.TableName) is { } cause)
        {
            const string Detail = "The write was applied, and then answered with a 500.";
            request.Record(Effect.ErrorAfterWrite, cause, request.TableName, Detail);
            reply.Fail(RequestErrors.InternalFailure());
        }

        recent.NoteAnswer(request);
        planner.Review(request, plan);
        foreach (SimulationEvent suffered in request.Events) events.Add(suffered);
    }

    public async ValueTask<ApiException?> CheckRequestAsync(Caller caller, IReadOnlyList<RequestedAccess> accesses)
    {
        if (SimulatedRequest.Current is not { } request) return null;
        request.StartAttempt(accesses);
        request.Plan ??= planner.PlanFor(request);

        foreach ((Effect effect, Cause cause) in request.Plan.Effects)
        {
            ApiException? error = effect switch
            {
                Effect.Error => RequestErrors.InternalFailure(),
                Effect.TransactionInProgress => TransactionErrors.InProgress(),
                Effect.Throttle when !ItemFailures.CancelsForThrottling(request, cause) => await ThrottleAsync(request),
                _ => null,
            };
            if (error is null) continue;
            request.Record(effect, cause, request.TableName, $"The request was refused with {error.Code}, and did nothing.");
            return error;
        }

        return null;
    }

    /// <summary>Null if the table does not exist, which AWS would say instead.</summary>
    private async ValueTask<ApiException?> ThrottleAsync(SimulatedRequest request)
    {
        string? name = request.TableName;
        RequestedAccess? access = request.Accesses.FirstOrDefault(access => SimulatedRequest.TableNameOf(access) == name);
        if (access?.Items is null || name is null) return CapacityErrors.RateExceeded();
        if (await catalog.FindAsync(new TableAddress(request.Region, name)) is not { } table) return null;

        TableIndex? index = table.Indexes.FirstOrDefault(index => index.Name == access.Index);
        return ItemFailures.Throttled(new TableAccess(access.Kind, table, index));
    }
}

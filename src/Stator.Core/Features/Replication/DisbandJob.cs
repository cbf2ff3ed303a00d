using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;

namespace Stator.Features.Replication;

/// <summary>Makes a global table's last replica an ordinary table, once it has received what was written to the others.</summary>
internal sealed class DisbandJob(Catalog catalog, GlobalTableRegistry registry, ShippingJob shipping)
    : Job<DisbandProgress>("replica-disband", () => ReplicationJson.Default.DisbandProgress)
{
    /// <summary>Replaces any earlier job for the global table, whose goal would be too early.</summary>
    public void Start(CatalogChange change, GlobalTable table)
    {
        Start(change.Commit, table.Id, new DisbandProgress(table.Id, Guid.NewGuid()));
        change.JobsToRunBriefly.Add(StoreKeyOf(table.Id));
    }

    protected override ValueTask<TimeSpan> StepAsync(JobStep<DisbandProgress> step) => catalog.ChangeAsync(async change =>
    {
        if (await GlobalTable.FindAsync(step.State.GlobalTable, change) is { IsVisible: false } table)
        {
            if (step.State.Goal is not { } goal)
            {
                step.Save(change.Commit, step.State with { Goal = await shipping.EndOfAsync(table.Log) });
                return TimeSpan.Zero;
            }
            if (!await shipping.HasReachedAsync(table.Log, goal)) return ShippingJob.BusyPollPeriod;

            TableDefinition last = (await table.ReplicasAsync(change)).Single();
            await change.SaveAsync(GlobalTableRegistry.Leave(ref table, last, change));
            registry.Save(table, change);
        }
        step.Finish(change.Commit);
        return TimeSpan.Zero;
    });
}

/// <param name="GlobalTable">Its id.</param>
/// <param name="Run">Makes a job that replaces another differ from it, so that a step of the other fails its precondition.</param>
/// <param name="Goal">Where the log ended once the other replicas had gone.</param>
internal sealed record DisbandProgress(string GlobalTable, Guid Run, LogPosition[]? Goal = null);

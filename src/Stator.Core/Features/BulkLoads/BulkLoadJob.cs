using Stator.Engine;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Features.Buckets;
using Stator.Features.Transfers;
using Stator.Model;
using Stator.Outbound;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Features.BulkLoads;

/// <summary>Puts the items of files into a table that is in use, and then reports those that it did not write.</summary>
/// <remarks>
/// Invariant: a batch's items, its lines of the report, the counts and the place in the input are one commit. So each
/// record has its effect once, and is counted and reported once, whatever crashes.
/// </remarks>
internal sealed class BulkLoadJob(
    EngineParts engine, TransferRepository<BulkLoad> loads, TransferBuckets buckets, LoadDelay? delay)
    : Job<BulkProgress>(JobKind, () => BulkJson.Default.BulkProgress)
{
    public const string JobKind = "bulk-load";

    /// <summary>A step may start this late, since the runner polls, and the load may make up for that.</summary>
    private static readonly TimeSpan PaceSlack = TimeSpan.FromMilliseconds(250);

    /// <summary>
    /// More than the dearest batch takes at the lowest rate. A longer wait comes from a clock that was set back.
    /// </summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromHours(1);

    /// <summary>More than any <see cref="LoadDelay"/>. A longer wait for the start also comes from the clock.</summary>
    private static readonly TimeSpan LongestDelay = TimeSpan.FromSeconds(5);

    private readonly OpenReaders _openReaders = new();

    public void Begin(CatalogChange change, BulkLoad load)
    {
        loads.Add(change, load);
        ReportProgress report = new(Lines: change.NewCopyOf(load.Table));
        DateTimeOffset start = change.Now + (delay?.Invoke(load.Arn, change) ?? TimeSpan.Zero);
        Start(change.Commit, IdOf(load), new BulkProgress(load.Arn, new ImportPosition(), report, NotBefore: start));
    }

    /// <summary>Ends the job's wait, so that it sees a cancellation at once.</summary>
    public void Wake(Commit commit, BulkLoad load) => Signal(commit, IdOf(load));

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<BulkProgress> step)
    {
        step.Subject = step.State.Arn;
        BulkLoad load = (await loads.Descriptions.FindAsync(step.State.Arn))!;
        Table? table = await engine.Catalog.FindAsync(TableAddress.Of(load.Table));

        // The table names its load until the commit that ends the job, so another server has just made that.
        RunningLoad? running = table is null ? null : RunningLoad.Stored.Of(table.Definition);
        if (table is null || running?.Arn != load.Arn) throw new StaleReadException();
        await SharedThread.Leave();

        // A load whose start is delayed waits even if it is cancelled, and so is seen to be CANCELLING.
        TimeSpan wait = step.State.NotBefore - engine.Time.GetUtcNow();
        if (load.Counts.Processed == 0 && wait > TimeSpan.Zero && wait < LongestDelay) return wait;

        if (step.State.HasStoppedWriting || running.IsCancelled)
        {
            _openReaders.Take(load.Arn, step.State.Position)?.Dispose();
            await ReportAsync(step, load, running.IsCancelled);
            return TimeSpan.Zero;
        }

        if (load.MaxWriteUnits is not null && wait > TimeSpan.Zero && wait < LongestWait) return wait;
        await LoadAsync(step, load, table);
        return TimeSpan.Zero;
    }

    protected override async ValueTask<bool> TryAbandonAsync(JobStep<BulkProgress> step, string cause)
    {
        await FinishAsync(step, (await loads.Descriptions.FindAsync(step.State.Arn))!, TransferErrors.DamagedData(cause));
        return true;
    }

    /// <summary>A table has one load at a time.</summary>
    private static string IdOf(BulkLoad load) => $"{(long)load.Table.Id}";

    private async ValueTask LoadAsync(JobStep<BulkProgress> step, BulkLoad load, Table table)
    {
        InputReader? reader = _openReaders.Take(load.Arn, step.State.Position);
        try
        {
            reader ??= await OpenInputAsync(load, step.State.Position);
            await SharedThread.Leave();
            BulkBatch batch = new(reader, table);
            load = load with { Counts = load.Counts with { TotalInputBytes = reader.TotalBytes } };
            if (batch.IsEmpty)
            {
                load = load with { Counts = load.Counts with { InputBytes = reader.TotalBytes } };
                await StopWritingAsync(step, load, step.State with { Position = reader.End });
                return;
            }

            await WriteAsync(step, load, batch, reader.Position, table);
            _openReaders.Keep(load.Arn, reader);
            reader = null;
        }
        catch (Exception cause) when (buckets.FailureFor(cause) is TransferFailure failure)
        {
            await StopWritingAsync(step, load, step.State with { Failure = failure });
        }
        finally
        {
            reader?.Dispose();
        }
    }

    private async ValueTask<InputReader> OpenInputAsync(BulkLoad load, ImportPosition position)
    {
        if (load.Counts.Processed == 0) await ReportOf(load).BeginAsync();
        await SharedThread.Leave();
        return await InputReader.OpenAsync(InputOf(load), load, load.Input, position);
    }

    private async ValueTask WriteAsync(
        JobStep<BulkProgress> step, BulkLoad load, BulkBatch batch, ImportPosition next, Table table)
    {
        // The report's lines hold items, and so are encrypted if the table is.
        Space? keyId = engine.Stager.KeyIdOf(table.Definition);
        LockedKey[] keys = batch.Keys;
        BulkManifest manifest = new(load, step.State.Report.Lines);
        await engine.Writes.WriteAsync(keys, commit =>
        {
            (BulkCounts counts, double units) = batch.Apply(load.Counts, (type, number, record) =>
            {
                if (!load.Output.Types.Contains(type)) return;
                commit.Put(step.State.Report.StoreKeyOf(type, number), Confidential.Label(record.ReportLine(load), keyId));
            });
            foreach (InputLine last in batch.LastLines) manifest.Advance(commit, last, keyId);

            // The write path expects the table's version only for a batch that has a put.
            if (keys is []) commit.Preconditions.Add(table.Version);
            loads.Descriptions.Save(commit, load with { Counts = counts });
            step.Save(commit, step.State with { Position = next, NotBefore = PacedAfter(step.State.NotBefore, units, load) });
            return true;
        });
    }

    /// <summary>When the batch after one of this cost may start.</summary>
    private DateTimeOffset PacedAfter(DateTimeOffset wasDue, double units, BulkLoad load)
    {
        if (load.MaxWriteUnits is not { } rate) return wasDue;
        DateTimeOffset now = engine.Time.GetUtcNow();
        TimeSpan lateness = TimeSpan.FromTicks(Math.Clamp((now - wasDue).Ticks, 0, PaceSlack.Ticks));
        return now - lateness + TimeSpan.FromSeconds(units / rate);
    }

    private async ValueTask StopWritingAsync(JobStep<BulkProgress> step, BulkLoad load, BulkProgress progress)
    {
        Commit commit = new();
        loads.Descriptions.Save(commit, load);
        step.Save(commit, progress with { HasStoppedWriting = true });
        await engine.Store.CommitAsync(commit);
    }

    private async ValueTask ReportAsync(JobStep<BulkProgress> step, BulkLoad load, bool isCancelled)
    {
        TransferFailure? failure = step.State.Failure;
        try
        {
            BulkReport report = ReportOf(load);
            if (await report.WriteNextAsync(step.State.Report) is { } next)
            {
                Commit commit = new();
                step.Save(commit, step.State with { HasStoppedWriting = true, Report = next });
                await engine.Store.CommitAsync(commit);
                return;
            }

            BulkManifest manifest = new(load, step.State.Report.Lines);
            IEnumerable<byte[]> lines = await manifest.LinesAsync(engine.Store, InputOf(load), step.State.Position);
            await SharedThread.Leave();
            await report.WriteManifestAsync(lines);
        }
        catch (Exception cause) when (buckets.FailureFor(cause) is TransferFailure final)
        {
            failure ??= final;
        }
        catch (Exception cause) when (isCancelled && cause is IOException or EndpointException)
        {
            // Cancelling is the one way to free the table from a load whose buckets cannot be reached.
            failure ??= BulkErrors.ReportUnreachable();
        }

        await FinishAsync(step, load, failure);
    }

    private IBucket InputOf(BulkLoad load) => buckets.Open(load.Place, load.Table, wasInUse: load.Counts.Processed > 0);

    private BulkReport ReportOf(BulkLoad load) =>
        new(engine.Store, buckets.Open(load.Output.Place, load.Table, wasInUse: load.Counts.Processed > 0), load);

    private ValueTask<BulkLoad> FinishAsync(JobStep<BulkProgress> step, BulkLoad load, TransferFailure? failure) =>
        engine.Catalog.ChangeAsync(async change =>
        {
            step.Finish(change.Commit);
            change.Commit.Drop(step.State.Report.Lines);

            // If another server has finished the job, the table may have gone, and the commit fails its precondition.
            TableDefinition? table = await change.FindAsync(TableAddress.Of(load.Table));
            bool isCancelled = table is not null && RunningLoad.Stored.Of(table) is { IsCancelled: true };
            if (table is not null) await change.SaveAsync(RunningLoad.Stored.With(table, null));

            TransferFailure? outcome = isCancelled ? BulkErrors.Cancelled(failure) : failure;
            loads.Descriptions.Save(
                change.Commit, load with { EndedAt = change.Now, Failure = outcome, WasCancelled = isCancelled });
            return load;
        });
}

/// <param name="NotBefore">When the next batch is within the load's write rate.</param>
/// <param name="Failure">What stopped the writing, if it did not reach the end of the input.</param>
internal sealed record BulkProgress(
    string Arn, ImportPosition Position, ReportProgress Report, DateTimeOffset NotBefore,
    bool HasStoppedWriting = false, TransferFailure? Failure = null);

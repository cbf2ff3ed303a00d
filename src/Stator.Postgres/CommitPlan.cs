using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// A run of commits as the arguments of one call of <c>apply_commits</c>, and so one round trip and one transaction.
/// </summary>
internal sealed class CommitPlan
{
    private const long FailedStamp = -1;

    private readonly bool _isDistributed;
    private readonly LockSet _locks = new();
    private readonly List<Step> _steps = [];
    private readonly List<(int CommitNumber, Tally Tally)> _tallies = [];
    private int _commitCount;

    public CommitPlan(IEnumerable<Commit> commits, bool isDistributed)
    {
        _isDistributed = isDistributed;
        foreach (Commit commit in commits) Add(commit);
    }

    public bool DeletesRanges { get; private set; }

    /// <summary>Reads one of the stamps that the call returns.</summary>
    public static CommitResult ResultOf(long stamp) =>
        stamp == FailedStamp ? new CommitResult(Applied: false) : new CommitResult(Applied: true, stamp);

    /// <summary>
    /// The buckets of the keys that a commit appends to, writes or expects, in that order. A copied key has no bucket
    /// of its own.
    /// </summary>
    public static IEnumerable<Bucket> BucketsOf(Commit commit) => commit.Appends.Select(append => append.Shard)
        .Concat(commit.Writes.Concat(commit.Preconditions).Select(row => row.Key))
        .Where(key => !StateKeys.IsCopied(key))
        .Select(key => Bucket.Of(key))
        .Distinct();

    /// <param name="deadline">
    /// By PostgreSQL's clock. If the call has not got its locks by then, it applies nothing.
    /// </param>
    public Statement ToStatement(SchemaName schema, TimeSpan lockTimeout, DateTime deadline) =>
        _locks.AddTo(schema.Procedure("apply_commits", lockTimeout).With(deadline))
            .With(_steps.ConvertAll(step => step.Kind))
            .With(_steps.ConvertAll(step => step.Key.Bucket.Slot))
            .With(_steps.ConvertAll(step => step.Key.Head))
            .With(_steps.ConvertAll(step => step.Key.Digest))
            .With(_steps.ConvertAll(step => step.Key.Tail))
            .With(_steps.ConvertAll(step => step.Value))
            .With(_steps.ConvertAll(step => step.Number))
            .With(_tallies.ConvertAll(entry => entry.CommitNumber))
            .With(_tallies.ConvertAll(entry => Bucket.Of(entry.Tally.Key).Slot))
            .With(_tallies.ConvertAll(entry => (long)StoreKey.SpaceOf(entry.Tally.Key)))
            .With(_tallies.ConvertAll(entry => entry.Tally.Change.Items))
            .With(_tallies.ConvertAll(entry => entry.Tally.Change.Bytes));

    private void Add(Commit commit)
    {
        _commitCount++;
        foreach ((byte[] key, byte[]? value) in commit.Preconditions)
        {
            if (StateKeys.IsCopied(key)) ExpectCopies(commit, key, value);
            else Expect(key, value);
        }

        foreach (KeyRange range in commit.DeletedRanges)
        {
            DeleteRange(range);
            if (!StateKeys.IsCopied(range.Start)) continue;
            foreach (Bucket bucket in Bucket.All)
            {
                DeleteRange(new KeyRange(StateKeys.CopyIn(bucket, range.Start), StateKeys.CopyIn(bucket, range.End)));
            }
        }

        foreach (Space space in commit.DroppedSpaces) Drop(space);
        foreach ((byte[] key, byte[]? value) in commit.Writes)
        {
            Write(key, value);
            if (!StateKeys.IsCopied(key)) continue;
            foreach (Bucket bucket in Bucket.All) Write(StateKeys.CopyIn(bucket, key), value);
        }

        foreach (Tally tally in commit.Tallies)
        {
            _locks.AddSpace(Bucket.Of(tally.Key), StoreKey.SpaceOf(tally.Key), exclusive: false);
            _tallies.Add((_commitCount, tally));
        }

        if (commit.Appends.Count > 0) Append(commit);
        foreach (Bucket bucket in BucketsToConfirm(commit))
        {
            // Taking a lock is what brings a worker into the transaction, with its settings.
            _locks.AddSpace(bucket, Space.StoreState, exclusive: false);
            _steps.Add(Step.In(bucket, "confirm"));
        }

        _steps.Add(new Step("end"));
    }

    /// <summary>
    /// Buckets on the nodes that a commit relies on, and may write nothing to. A deletion writes nothing if its key is
    /// absent.
    /// </summary>
    /// <remarks>
    /// What it finds there may be a commit that the standby lacks, and only a write waits until the standby has caught
    /// up.
    /// </remarks>
    private IEnumerable<Bucket> BucketsToConfirm(Commit commit)
    {
        IEnumerable<Bucket> written = commit.Writes.Where(write => write.Value is not null).Select(write => Bucket.Of(write.Key))
            .Concat(commit.Appends.Select(append => Bucket.Of(append.Shard)));
        if (!_isDistributed) return written.Any() ? [] : [default];
        IEnumerable<Bucket> reliedOn = BucketsOf(commit);
        if (!reliedOn.Any()) reliedOn = Bucket.All;
        return reliedOn.Except(written);
    }

    private void Expect(byte[] key, byte[]? value)
    {
        _locks.AddKey(key, exclusive: false);
        _steps.Add(new Step("expect", RowKey.Of(key), value));
    }

    /// <remarks>
    /// Citus commits on each worker in its own time. With the copy locked in every bucket of the commit, a change of
    /// the key waits until all of the commit can be seen.
    /// </remarks>
    private void ExpectCopies(Commit commit, byte[] key, byte[]? value)
    {
        foreach (Bucket bucket in BucketsOf(commit).DefaultIfEmpty()) Expect(StateKeys.CopyIn(bucket, key), value);
    }

    private void Write(byte[] key, byte[]? value)
    {
        _locks.AddKey(key, exclusive: true);
        _steps.Add(new Step(value is null ? "delete" : "put", RowKey.Of(key), value));
    }

    private void DeleteRange(KeyRange range)
    {
        DeletesRanges = true;
        foreach ((Bucket bucket, KeyRange part) in Bucket.Split(range))
        {
            _locks.AddSpace(bucket, StoreKey.SpaceOf(part.Start), exclusive: true);
            _steps.Add(new Step("delete range", RowKey.Of(part.Start), part.End));
        }
    }

    /// <summary>The rows are left to the <see cref="Reclaimer"/>.</summary>
    private void Drop(Space space)
    {
        Write(StateKeys.Dropped(space), []);
        foreach (Bucket bucket in Bucket.All)
        {
            _locks.AddSpace(bucket, space, exclusive: true);
            _steps.Add(Step.In(bucket, "delete tallies", (long)space));
        }
    }

    /// <summary>
    /// Raises the stamp past the end of each shard in turn, then brings the earlier shards' ends up to where it got.
    /// </summary>
    private void Append(Commit commit)
    {
        List<(Bucket Bucket, int Lock)> ends = commit.Appends
            .Select(append => (Bucket.Of(append.Shard), _locks.AddLog(append.Shard)))
            .Distinct()
            .ToList();
        _steps.Add(new Step("start stamp", Number: Math.Max(1, commit.EarliestStamp)));
        _steps.AddRange(ends.Select(end => Step.In(end.Bucket, "pass log end", end.Lock)));
        _steps.AddRange(ends.SkipLast(1).Select(end => Step.In(end.Bucket, "set log end", end.Lock)));
        foreach ((int ordinal, LogAppend append) in commit.Appends.Index())
        {
            _steps.Add(new Step("append", RowKey.Of(append.Shard), append.Value, checked((ushort)ordinal)));
        }
    }

    /// <summary>One statement of <c>apply_commits</c>, which shows what each kind makes of the other fields.</summary>
    private readonly record struct Step(string Kind, RowKey Key = default, byte[]? Value = null, long Number = 0)
    {
        public static Step In(Bucket bucket, string kind, long number = 0) =>
            new(kind, new RowKey { Bucket = bucket }, Number: number);
    }
}

using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>What all the holds on one log claim at one time.</summary>
internal sealed class LogClaims
{
    /// <summary>
    /// Covers the time between a check that an instant is within a window and the saving of a hold that keeps it.
    /// </summary>
    private static readonly TimeSpan Margin = TimeSpan.FromMinutes(5);

    private readonly List<LogHold> _holds = [];
    private readonly DateTimeOffset _now;

    /// <param name="stored">One log's holds. There is at least one.</param>
    /// <exception cref="StoreException">One is damaged, so that what it claims is unknown.</exception>
    public LogClaims(List<StoreEntry> stored, DateTimeOffset now)
    {
        _now = now;
        Log = LogJson.Default.LogHold.Parse(stored[0].Value).Log;
        foreach (StoreEntry entry in stored)
        {
            LogHold hold = LogJson.Default.LogHold.Parse(entry.Value);
            if (hold.Until + (2 * Margin) < now) Ended.Add(entry);
            else _holds.Add(hold);
        }
    }

    public LogDefinition Log { get; }

    /// <summary>The holds that can be deleted, once what they alone claimed has been.</summary>
    public List<StoreEntry> Ended { get; } = [];

    /// <summary>Whether the log has no reader left, so that nothing of it need stay.</summary>
    public bool AreNone => _holds.Count == 0;

    /// <summary>Whether a reader began less than its window ago, and so wants all that has been logged since.</summary>
    public bool HaveYoungWindow =>
        _holds.Exists(hold => hold is { Until: null, Window: { } window } && hold.From >= Timestamp.From(_now - window));

    /// <summary>The first position of a shard that some hold claims.</summary>
    public LogPosition FirstIn(int shard)
    {
        LogPosition first = new(long.MaxValue);
        foreach (LogHold hold in _holds) first = LogPosition.Earlier(first, hold.FirstClaimed(shard, _now - Margin));
        return first;
    }
}

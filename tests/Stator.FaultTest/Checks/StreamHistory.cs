using System.Numerics;

namespace Stator.FaultTest.Checks;

/// <summary>A stream record. A version stands for an image, and null for no item.</summary>
internal sealed record StreamRecord(string Shard, BigInteger SequenceNumber, string Key, string? OldVersion, string? NewVersion);

/// <summary>Checks a stream, as one reader saw it from its start, against its table.</summary>
internal static class StreamHistory
{
    /// <param name="records">In the order they were read.</param>
    /// <param name="table">The version of each item, with no write since the last record.</param>
    /// <param name="acknowledged">
    /// Puts that must have a record. Without them, an item that came and went could be skipped whole.
    /// </param>
    public static IEnumerable<string> Violations(
        IReadOnlyCollection<StreamRecord> records,
        IReadOnlyDictionary<string, string> table,
        IEnumerable<(string Key, string Version)> acknowledged)
    {
        Dictionary<string, BigInteger> positions = [];
        Dictionary<string, string?> replayed = [];
        foreach (var (shard, number, key, oldVersion, newVersion) in records)
        {
            bool isOutOfOrder = positions.TryGetValue(shard, out BigInteger position) && number <= position;
            if (isOutOfOrder) yield return $"{shard} gave {number} after {position}.";

            string? previous = replayed.GetValueOrDefault(key);
            if (oldVersion != previous)
            {
                yield return $"A record changes {key} from {Show(oldVersion)}, but the one before left {Show(previous)}.";
            }
            (positions[shard], replayed[key]) = (number, newVersion);
        }

        foreach (string key in replayed.Keys.Union(table.Keys))
        {
            (string? last, string? stored) = (replayed.GetValueOrDefault(key), table.GetValueOrDefault(key));
            if (last != stored) yield return $"The stream leaves {key} at {Show(last)}, but the table has {Show(stored)}.";
        }

        var recorded = records.Select(record => (record.Key, record.NewVersion)).ToHashSet();
        foreach (var (key, version) in acknowledged)
        {
            if (!recorded.Contains((key, version))) yield return $"No record sets {key} to {version}.";
        }
    }

    private static string Show(string? version) => version ?? "nothing";
}

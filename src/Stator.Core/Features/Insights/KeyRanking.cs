using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Insights;

/// <summary>The counts of one rule of one table or index, with a summary for each minute of the window.</summary>
internal sealed class KeyRanking(InsightsRule rule, KeyDefinition key)
{
    public const int WindowMinutes = 15;

    /// <summary>As many as DynamoDB's console shows.</summary>
    private const int MaxReported = 25;

    private readonly HashSet<string> _names =
        [.. (rule.HasSortKey ? key.Attributes : key.Partition).Select(attribute => attribute.Name)];

    /// <summary>A ring, indexed by the minute and guarded by <see cref="_lock"/>.</summary>
    private readonly (long Minute, FrequentKeys? Keys)[] _minutes = new (long, FrequentKeys?)[WindowMinutes];
    private readonly Lock _lock = new();

    public InsightsRule Rule => rule;

    /// <param name="item">Is not counted unless it has the rule's whole key: a query, for one, has no sort key.</param>
    public void Add(Item item, double weight, long minute)
    {
        Item counted = item.Only(_names);
        if (counted.Count < _names.Count) return;
        lock (_lock)
        {
            ref (long Minute, FrequentKeys? Keys) slot = ref _minutes[minute % WindowMinutes];
            if (slot.Minute != minute || slot.Keys is null) slot = (minute, new FrequentKeys());
            slot.Keys!.Add(counted, weight);
        }
    }

    public void WriteTo(Utf8JsonWriter writer, long minute)
    {
        Dictionary<Item, double> counts = [];
        double total = 0;
        double maxError = 0;
        lock (_lock)
        {
            foreach ((long slotMinute, FrequentKeys? keys) in _minutes)
            {
                if (keys is null || slotMinute <= minute - WindowMinutes) continue;
                total += keys.Total;
                maxError += keys.MaxError;
                foreach ((Item counted, double count) in keys.Counts)
                {
                    counts[counted] = counts.GetValueOrDefault(counted) + count;
                }
            }
        }

        writer.WriteStartObject(rule.Title);
        writer.WriteNumber("Total", total);
        writer.WriteNumber("MaxError", maxError);
        writer.WriteStructures("Contributors", counts.OrderByDescending(entry => entry.Value).Take(MaxReported), entry =>
        {
            writer.WriteItem("Key", entry.Key);
            writer.WriteNumber("Value", entry.Value);
        });
        writer.WriteEndObject();
    }
}

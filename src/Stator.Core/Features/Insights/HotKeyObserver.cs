using System.Collections.Concurrent;
using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;

namespace Stator.Features.Insights;

/// <summary>Counts the keys in this server's traffic, for the tables and indexes that have insights enabled.</summary>
internal sealed class HotKeyObserver(TimeProvider time) : IAccessObserver
{
    /// <summary>
    /// Stator's own limit. Beyond it, the table or index that has been quiet for longest loses its counts.
    /// </summary>
    public const int MaxSubjects = 256;

    /// <summary>DynamoDB weighs a write unit as three read units, the ratio of a partition's limits.</summary>
    private const int WriteWeight = 3;

    private readonly ConcurrentDictionary<Guid, Subject> _subjects = [];

    public int SubjectCount => _subjects.Count;

    private long Minute => time.GetUtcNow().ToUnixTimeSeconds() / TimeSpan.SecondsPerMinute;

    public void OnServed(in TableAccess access, ConsumedCapacity used)
    {
        foreach (InsightsSetting setting in InsightsSetting.AllOf(access.Table.Definition))
        {
            // A local index's use counts as its table's.
            double units = (setting.Index is null ? used.TableUnits : 0)
                + used.IndexUnits.Where(entry => GlobalName(entry.Key) == setting.Index).Sum(entry => entry.Value);
            double weight = access.Kind == AccessKind.Write ? WriteWeight * units : units;
            if (units > 0) Count(access, setting, isThrottle: false, weight);
        }
    }

    public void OnThrottled(in TableAccess access, ApiException error)
    {
        InsightsSetting? setting = InsightsSetting.Of(access.Table.Definition, GlobalName(access.Index));
        if (setting is not null) Count(access, setting, isThrottle: true, weight: 1);
    }

    /// <summary>Writes the members of the report on a table or global index.</summary>
    /// <exception cref="ApiException">There is no such index, or its insights are not enabled.</exception>
    public void WriteReport(Utf8JsonWriter writer, TableDefinition table, string? index)
    {
        KeyDefinition key = new InsightsSubject(table.Name, index).KeyIn(table);
        InsightsSetting? setting = InsightsSetting.Of(table, index);
        if (setting is not { IsEnabled: true }) throw InsightsErrors.NotEnabled(index ?? table.Name);

        InsightsSubject.WriteSummary(writer, table.Name, index, "ENABLED", setting.Mode);
        writer.WriteNumber("WindowSeconds", KeyRanking.WindowMinutes * TimeSpan.SecondsPerMinute);
        Subject subject = _subjects.GetValueOrDefault(setting.Id) ?? new Subject(key, setting.Mode);
        foreach (KeyRanking ranking in subject.Rankings) ranking.WriteTo(writer, Minute);
    }

    private static string? GlobalName(TableIndex? index) => index is { Kind.HasOwnThroughput: true } ? index.Name : null;

    private void Count(in TableAccess access, InsightsSetting setting, bool isThrottle, double weight)
    {
        if (!setting.IsEnabled || access.Key is null) return;
        if (!_subjects.TryGetValue(setting.Id, out Subject? subject))
        {
            while (_subjects.Count >= MaxSubjects) _subjects.TryRemove(_subjects.MinBy(entry => entry.Value.LastMinute));
            TableDefinition table = access.Table.Definition;
            KeyDefinition key = new InsightsSubject(table.Name, setting.Index).KeyIn(table);
            subject = _subjects.GetOrAdd(setting.Id, new Subject(key, setting.Mode));
        }

        long minute = subject.LastMinute = Minute;
        foreach (KeyRanking ranking in subject.Rankings)
        {
            if (ranking.Rule.CountsThrottles == isThrottle) ranking.Add(access.Key, weight, minute);
        }
    }

    private sealed class Subject(KeyDefinition key, InsightsMode mode)
    {
        public KeyRanking[] Rankings { get; } = [.. InsightsRule.For(key, mode).Select(rule => new KeyRanking(rule, key))];

        public long LastMinute { get; set; }
    }
}

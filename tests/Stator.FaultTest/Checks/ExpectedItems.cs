using System.Collections.Concurrent;

namespace Stator.FaultTest.Checks;

/// <summary>What the last acknowledged write left of items that each have one writer. Safe for concurrent use.</summary>
internal sealed class ExpectedItems
{
    private readonly ConcurrentDictionary<string, (bool IsPresent, string? Version)> _items = new();

    /// <param name="version">Null if any will do.</param>
    public void ExpectPresent(string key, string? version) => _items[key] = (true, version);

    public void ExpectAbsent(string key) => _items[key] = (false, null);

    /// <param name="table">The version of each item.</param>
    public IEnumerable<string> Violations(IReadOnlyDictionary<string, string> table)
    {
        foreach (var (key, (isPresent, version)) in _items)
        {
            if (!table.TryGetValue(key, out string? stored))
            {
                if (isPresent) yield return $"{key} was acknowledged and is lost.";
            }
            else if (!isPresent)
            {
                yield return $"{key} should be gone, and is there.";
            }
            else if (version is not null && stored != version)
            {
                yield return $"{key} was acknowledged at {version}, and is at {stored}.";
            }
        }
    }
}

using System.Runtime.InteropServices;
using Stator.Model;

namespace Stator.Features.Insights;

/// <summary>
/// The heaviest keys of a stream of any length, in a fixed number of counters: a weighted Misra-Gries summary.
/// </summary>
/// <remarks>
/// When the counters run out, the median is taken off them all, which frees at least half. So no count is ever too
/// high, none is too low by more than <see cref="MaxError"/>, and that is at most <see cref="Total"/> divided by half
/// the number of counters.
/// </remarks>
internal sealed class FrequentKeys
{
    public const int MaxCounters = 128;

    private readonly Dictionary<Item, double> _counts = [];

    public IReadOnlyDictionary<Item, double> Counts => _counts;

    public double Total { get; private set; }

    public double MaxError { get; private set; }

    public void Add(Item key, double weight)
    {
        Total += weight;
        CollectionsMarshal.GetValueRefOrAddDefault(_counts, key, out _) += weight;
        if (_counts.Count <= MaxCounters) return;

        double median = _counts.Values.Order().ElementAt(_counts.Count / 2);
        MaxError += median;
        foreach (Item counted in _counts.Keys)
        {
            ref double count = ref CollectionsMarshal.GetValueRefOrNullRef(_counts, counted);
            count -= median;
            if (count <= 0) _counts.Remove(counted);
        }
    }
}

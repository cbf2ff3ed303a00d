using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Policies;

/// <summary>Keeps the <see cref="NarrowedPolicies"/> of accesses to items, for each table, caller, action and index.</summary>
/// <remarks>
/// Nothing is ever invalidated. A change to a table's policy or tags makes a new <see cref="Table"/>, a reload of the
/// credentials makes new <see cref="Principal"/>s, and an entry goes when either of the two that it was made for does.
/// </remarks>
internal sealed class NarrowedPolicyCache
{
    /// <summary>Stator's own limit. An entry is small, since it shares most of its parts with its policies.</summary>
    public const int MaxEntries = 10_000;

    private readonly ConditionalWeakTable<Table, ConditionalWeakTable<Principal, Entries>> _byTable = [];

    /// <summary>Since the cache was last emptied, and so including entries that have gone.</summary>
    private int _added;

    public NarrowedPolicies? Find(Table table, Principal principal, string action, string? index) =>
        _byTable.TryGetValue(table, out ConditionalWeakTable<Principal, Entries>? byPrincipal)
        && byPrincipal.TryGetValue(principal, out Entries? entries)
        && entries.TryGetValue(new Use(action, index), out NarrowedPolicies? found)
            ? found
            : null;

    public void Add(Table table, Principal principal, string action, string? index, NarrowedPolicies policies)
    {
        if (Interlocked.Increment(ref _added) > MaxEntries)
        {
            Volatile.Write(ref _added, 1);
            _byTable.Clear();
        }

        Entries entries = _byTable.GetOrAdd(table, static _ => []).GetOrAdd(principal, static _ => []);
        entries[new Use(action, index)] = policies;
    }

    private readonly record struct Use(string Action, string? Index);

    private sealed class Entries() : ConcurrentDictionary<Use, NarrowedPolicies>(concurrencyLevel: 1, capacity: 1);
}

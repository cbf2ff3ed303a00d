using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Queries;

/// <summary>How to read one page of a query or scan.</summary>
/// <param name="Index">Null to read the table itself.</param>
internal sealed record PagePlan(Table Table, TableIndex? Index)
{
    public KeyLayout Layout => Index?.Layout ?? Table.Layout;

    public KeyRange Range { get; init; }

    /// <summary>Holds the ranges of all pages of the same read. Null for the whole table or index.</summary>
    public KeyRange? Scope { get; init; }

    /// <summary>The last key that the range can hold, if known. A page that ends on it gives no key to go on from.</summary>
    public byte[]? FinalKey { get; init; }

    public ScanDirection Direction { get; init; }

    /// <summary>The most items to look at, whether or not they pass the filter.</summary>
    public int Limit { get; init; } = int.MaxValue;

    /// <summary>The size at which the page is full.</summary>
    public long MaxBytes { get; init; } = Limits.MaxPageBytes;

    /// <summary>Sees only what the index projects, even where the item is fetched from the table.</summary>
    public Condition? Filter { get; init; }

    /// <summary>Null to return whole items.</summary>
    public Projection? Projection { get; init; }

    /// <summary>Makes the item to return from the attributes that <see cref="Projection"/> names, in place of projecting them.</summary>
    public Func<Item, Item>? Shape { get; init; }

    public bool CountsOnly { get; init; }

    /// <summary>Whether each entry of a local index must be swapped for its whole item, at a further cost.</summary>
    public bool FetchesFromTable { get; init; }

    /// <summary>Every read is consistent unless it is simulated upon, so usually only the cost depends on it.</summary>
    public bool IsConsistent { get; init; }

    public PageRead ToRead() =>
        new(Table, Index, Range, Scope ?? KeyRange.Of(Layout.Space), Direction, Limit, MaxBytes, IsConsistent, FetchesFromTable);

    /// <summary>The store key for an <c>ExclusiveStartKey</c>.</summary>
    /// <exception cref="ApiException">It is not a key of the table or index.</exception>
    public byte[] StoreKeyOfStart(Item startKey) =>
        FaultInStart(startKey) is { } fault ? throw ItemErrors.BadKey(fault) : Layout.Encode(startKey);

    /// <summary>A value in an <c>ExclusiveStartKey</c> that is empty or too large.</summary>
    /// <exception cref="ApiException">It does not have the key's attributes and types.</exception>
    public KeyFault? FaultInStart(Item startKey) => Layout.Matches(startKey)
        ? Layout.FindFault(startKey) ?? Table.Layout.FindFault(startKey)
        : throw QueryErrors.BadStartKey();
}

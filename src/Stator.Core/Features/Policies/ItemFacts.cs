using System.Diagnostics;
using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Policies;

/// <summary>The values of DynamoDB's own condition keys, for an access to items.</summary>
/// <param name="table">Null if there is no such table.</param>
internal sealed class ItemFacts(ApiCall call, RequestedAccess access, IItemSelection items, Table? table)
{
    private string[]? _leadingKeys;
    private string[]? _attributes;

    /// <inheritdoc cref="RequestContext.ValuesOf"/>
    public string[] ValuesOf(ConditionKey key) => key.Fact switch
    {
        _ when key.IsFineGrained && access.Action == IamActions.SearchVectors => [],
        Fact.LeadingKeys => _leadingKeys ??= PartitionKeyValues(position: 0),
        _ when key.IsPartitionKey => PartitionKeyValues(position: key.Fact - Fact.LeadingKeys),
        Fact.Attributes => _attributes ??= Attributes(),
        Fact.Select => access.Kind == AccessKind.Read ? [items.Select ?? ImpliedSelect()] : [],
        Fact.ReturnValues => access.Kind == AccessKind.Write ? items.ReturnChoices : [],
        Fact.ReturnConsumedCapacity => [CapacityDetail()],
        Fact.EnclosingOperation => IsInTransaction ? [call.Operation!] : [],
        Fact.FullTableScan => access.Action == "PartiQLSelect" ? [items.KeysIn(Layout()) is null ? "true" : "false"] : [],
        _ => throw new UnreachableException($"{key.Fact} is not about items."),
    };

    private bool IsInTransaction => call.Operation is "TransactGetItems" or "TransactWriteItems" or "ExecuteTransaction";

    /// <remarks>
    /// AWS requires a policy to list an index's key too. The order of a page, and the key at its end, show that whatever
    /// is projected.
    /// </remarks>
    private string[] Attributes()
    {
        IEnumerable<string> named = items.Attributes;
        if (access.Index is null) return named as string[] ?? [.. named];
        return [.. named, .. Layout().Key.Attributes.Select(attribute => attribute.Name)];
    }

    private string ImpliedSelect() =>
        !items.ReturnsWholeItems ? "SPECIFIC_ATTRIBUTES"
        : access.Index is null ? "ALL_ATTRIBUTES"
        : "ALL_PROJECTED_ATTRIBUTES";

    private string CapacityDetail() =>
        call.Request is { } request
        && request.TryGetProperty("ReturnConsumedCapacity"u8, out JsonElement detail)
        && detail.ValueKind == JsonValueKind.String
            ? detail.GetString()!
            : "NONE";

    /// <summary>A number has its canonical text, so that <c>1.0</c> cannot pass for another key than <c>1</c>.</summary>
    private string[] PartitionKeyValues(int position)
    {
        KeyLayout layout = Layout();
        if (position >= layout.Key.Partition.Length || items.KeysIn(layout) is not { } keys) return [];

        string name = layout.Key.Partition[position].Name;
        List<string> values = new(capacity: 1);
        foreach (Item key in keys)
        {
            // A key that lacks the attribute fails the operation's own checks.
            if (key[name] is ScalarValue value) values.Add(value.ToString());
        }

        return [.. values];
    }

    /// <remarks>Failing here leaves no time in which the table could appear, and be read with no key checked.</remarks>
    private KeyLayout Layout()
    {
        if (table is null) throw TableErrors.NotFound();
        if (access.Index is not { } name) return table.Layout;
        return table.Indexes.FirstOrDefault(index => index.Name == name)?.Layout ?? throw QueryErrors.NoSuchIndex(name);
    }
}

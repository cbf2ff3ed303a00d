using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>An UpdateTable request's <c>GlobalSecondaryIndexUpdates</c>, and the attribute definitions that go with them.</summary>
internal sealed class IndexUpdates
{
    private readonly List<KeyAttribute>? _definitions;
    private readonly List<IndexRequest> _creations = [];
    private readonly List<string> _deletions = [];
    private readonly List<(string Name, ThroughputRequest Throughput)> _changes = [];

    public IndexUpdates(Member body)
    {
        _definitions = KeySchemaRequest.ReadAttributeDefinitions(body["AttributeDefinitions"]);
        List<int>? actionCounts = body["GlobalSecondaryIndexUpdates"].List(ReadActions);
        if (actionCounts?.Exists(count => count != 1) == true) body.Faults.Add(SchemaErrors.IndexUpdateNeedsOneAction());

        HashSet<string> seen = [];
        if (Names.FirstOrDefault(name => !seen.Add(name)) is { } repeated) body.Faults.Add(SchemaErrors.IndexUpdatedTwice(repeated));
    }

    public bool IsEmpty => !Names.Any();

    private IEnumerable<string> Names => [.. _changes.Select(change => change.Name), .. _creations.Select(index => index.Name), .. _deletions];

    /// <param name="table">Already has the billing mode that it will be saved with.</param>
    public TableDefinition ApplyTo(TableDefinition table, CatalogChange change, BackfillJob backfill)
    {
        if (_definitions is not null) RequireAgreement(_definitions, table);
        if (_creations.Count + _deletions.Count > 1) throw SchemaErrors.OnlyOneOnlineIndex();

        foreach (string name in _deletions)
        {
            IndexDefinition index = GlobalIndex(table, name);
            change.Commit.Drop(index.Id);
            table = table with { Indexes = table.Indexes.Remove(index) };
        }
        table = ChangeThroughputs(table, change.Now);
        foreach (IndexRequest creation in _creations) table = backfill.AddIndex(table, Resolve(creation, table), change);
        return table;
    }

    private static IndexDefinition GlobalIndex(TableDefinition table, string name) =>
        table.FindIndex(name) is { } index && index.Kind == IndexKind.Global ? index : throw TableErrors.IndexNotFound(name, table.Name);

    private static void RequireAgreement(List<KeyAttribute> definitions, TableDefinition table)
    {
        KeySchemaRequest.RequireDistinct(definitions);
        foreach (KeyAttribute present in table.KeyAttributes)
        {
            if (definitions.Find(given => given.Name == present.Name && given != present) is { } other)
            {
                throw SchemaErrors.AttributeRedefined(present.Name, present.Type, other.Type);
            }
        }
    }

    private int ReadActions(Member update)
    {
        (Member change, Member create, Member delete) = (update["Update"], update["Create"], update["Delete"]);
        if (change.IsPresent) _changes.Add((change["IndexName"].Required().Name()!, ThroughputRequest.Read(change)));
        if (create.IsPresent) _creations.Add(IndexRequest.ReadGlobal(create));
        if (delete.IsPresent) _deletions.Add(delete["IndexName"].Required().Name()!);
        return new[] { change, create, delete }.Count(action => action.IsPresent);
    }

    /// <summary>Covers every index, since a change of billing mode reaches those that the request does not name.</summary>
    private TableDefinition ChangeThroughputs(TableDefinition table, DateTimeOffset now)
    {
        foreach ((string name, ThroughputRequest asked) in _changes)
        {
            Units present = GlobalIndex(table, name).Throughput!.Provisioned;
            if (asked == ThroughputRequest.None) throw SchemaErrors.IndexUpdateEmpty(name);
            if (asked == ThroughputRequest.None with { Provisioned = present }) throw SchemaErrors.ThroughputUnchanged(name, present.Read, present.Write);
        }
        foreach (IndexDefinition index in table.GlobalIndexes)
        {
            ThroughputRequest asked = _changes.Find(change => change.Name == index.Name).Throughput ?? ThroughputRequest.None;
            table = table.WithIndex(index with { Throughput = asked.ApplyTo(index.Throughput!, table.BillingMode, now, index.Name) });
        }
        return table;
    }

    private IndexDefinition Resolve(IndexRequest creation, TableDefinition table)
    {
        if (table.FindIndex(creation.Name) is not null) throw SchemaErrors.IndexExists();
        IndexDefinition index = creation.Resolve(_definitions ?? throw SchemaErrors.DefinitionsRequiredForIndex(), table.Key, table.BillingMode);
        if (table.Indexes.Any(other => other.IsBackfilling)) throw SchemaErrors.OnlyOneOnlineIndex();
        if (table.GlobalIndexes.Count() == Limits.MaxGlobalIndexes) throw SchemaErrors.GlobalIndexQuotaReached();
        IndexRequest.ValidateTogether(table.Indexes.Add(index));
        return index;
    }
}

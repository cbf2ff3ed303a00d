using System.Text.Json;
using Stator.Engine.ChangeLog;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Tables;

/// <summary>One attempt at an atomic change to table definitions, and to whatever else is added to its commit.</summary>
/// <remarks>Whatever is read through it becomes a precondition, so the change applies only to what it saw.</remarks>
internal sealed class CatalogChange(IStore store, Catalog catalog, DateTimeOffset now)
{
    private readonly Dictionary<byte[], byte[]?> _reads = new(ByteArrayComparer.Instance);
    private readonly Dictionary<TableAddress, TableDefinition?> _changed = [];

    public Commit Commit { get; } = new();

    /// <summary>The time of the change, to the millisecond as the API shows it.</summary>
    public DateTimeOffset Now { get; } = DateTimeOffset.FromUnixTimeMilliseconds(now.ToUnixTimeMilliseconds());

    /// <summary>Jobs that the commit starts, and that should get their first steps before the request is answered.</summary>
    public List<byte[]> JobsToRunBriefly { get; } = [];

    public IEnumerable<TableAddress> Changed => _changed.Keys;

    /// <summary>New spaces that are to hold copies of an encrypted table's items, as a backup's does.</summary>
    public List<Space> EncryptedCopies { get; } = [];

    public IEnumerable<TableDefinition> Saved => _changed.Values.OfType<TableDefinition>();

    public IEnumerable<TableDefinition> Created => Saved.Where(table => table.Version == 1);

    /// <summary>Reads any key, as it was before this change.</summary>
    public async ValueTask<byte[]?> ReadAsync(byte[] key)
    {
        if (_reads.TryGetValue(key, out byte[]? value)) return value;
        value = await store.GetAsync(key);
        Commit.Expect(key, value);
        return _reads[key] = value;
    }

    /// <summary>The table as this change has left it so far, or null if there is none.</summary>
    public async ValueTask<TableDefinition?> FindAsync(TableAddress address) =>
        _changed.TryGetValue(address, out TableDefinition? table) ? table
        : await ReadAsync(address.StoreKey) is { } stored ? TableJson.Default.TableDefinition.Parse(stored)
        : null;

    /// <exception cref="ApiException">There is no such table.</exception>
    public async ValueTask<TableDefinition> TableAsync(TableAddress address) =>
        await FindAsync(address) ?? throw await catalog.MissingAsync(address, TableErrors.NamedTableNotFound(address.Name));

    /// <summary>The definition of a new, empty table with new ids and no other settings. It is for the caller to save.</summary>
    /// <exception cref="ApiException">The name is taken.</exception>
    public async ValueTask<TableDefinition> NewTableAsync(TableAddress address, TableShape shape)
    {
        if (await FindAsync(address) is not null) throw TableErrors.AlreadyExists(address.Name);
        return new TableDefinition
        {
            Id = Spaces.New(),
            Region = address.Region,
            Name = address.Name,
            Uuid = Guid.NewGuid(),
            CreatedAt = Now,
            Key = shape.Key,
            Indexes = [.. shape.Indexes.Select(index => index with { Id = Spaces.New(), IsBackfilling = false })],
            BillingMode = shape.BillingMode,
            OnDemandSince = shape.BillingMode == BillingMode.PayPerRequest ? Now : null,
            Throughput = shape.Throughput,
            Tags = [],
            Log = new LogDefinition(Spaces.New(), store.LogShardCount),
            LogReaders = [],
            Settings = new Dictionary<string, JsonElement>(),
        };
    }

    /// <summary>Stores a definition that was found through this change, and returns it with its new version.</summary>
    /// <remarks>However often a table is saved in one change, its version becomes <see cref="NextVersionOf"/>.</remarks>
    public TableDefinition Save(TableDefinition table)
    {
        TableAddress address = TableAddress.Of(table);
        table = table with { Version = NextVersionOf(table) };
        Commit.Put(address.StoreKey, TableJson.Default.TableDefinition.ToBytes(table));
        Commit.Writes.Add(Table.VersionOf(table));
        return _changed[address] = table;
    }

    /// <summary>The version that the table will have once this change applies.</summary>
    public long NextVersionOf(TableDefinition table) => _changed.GetValueOrDefault(TableAddress.Of(table))?.Version ?? table.Version + 1;

    /// <summary>Removes a table that was found through this change, with its items and indexes. Its log is left to the holds on it.</summary>
    public void Remove(TableDefinition table)
    {
        TableAddress address = TableAddress.Of(table);
        Commit.Delete(address.StoreKey);
        Commit.Delete(Table.VersionOf(table).Key);
        Commit.Drop(table.Id);
        foreach (IndexDefinition index in table.Indexes) Commit.Drop(index.Id);
        _changed[address] = null;
    }

    /// <summary>For a change that commits nothing: whether what it read can be relied on. See <see cref="IStore.HasDoubtfulCommits"/>.</summary>
    public async ValueTask<bool> ConfirmReadsAsync()
    {
        if (!store.HasDoubtfulCommits || _reads.Count == 0) return true;
        return (await store.CommitAsync(Commit.Expecting(_reads.Select(read => new KeyValue(read.Key, read.Value))))).Applied;
    }

    /// <summary>Whether a precondition has failed that was not read through this change, so that another attempt would fail too.</summary>
    public async ValueTask<bool> IsStaleBeyondRepairAsync() =>
        !await store.AllHoldAsync([.. Commit.Preconditions.Where(precondition => !_reads.ContainsKey(precondition.Key))]);
}

/// <summary>What a new table is made from. The ids of the indexes do not count.</summary>
internal sealed record TableShape(KeyDefinition Key, IReadOnlyList<IndexDefinition> Indexes, BillingMode BillingMode, Throughput Throughput);

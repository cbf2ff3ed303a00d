using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>The tables of one name, in several regions, that replicate to each other.</summary>
/// <remarks>Invariant: a region is listed exactly while its table has a <see cref="Membership"/> in this global table.</remarks>
/// <param name="IsLegacy">Whether it is of version 2017.11.29, whose names are unique across all regions.</param>
/// <param name="Log">The clients' writes to all of the replicas: see <see cref="WriteRecorder"/>.</param>
internal sealed record GlobalTable(string Name, bool IsLegacy, DateTimeOffset CreatedAt, LogDefinition Log, ImmutableArray<string> Regions)
{
    [JsonIgnore]
    public string Id => IsLegacy ? LegacyId(Name) : $"2019/{(long)Log.Id}";

    /// <summary>False once all but one replica of the current version have gone, though the last may still have writes to receive.</summary>
    [JsonIgnore]
    public bool IsVisible => IsLegacy || Regions.Length > 1;

    public static string LegacyId(string name) => $"2017/{name}";

    public static byte[] StoreKeyOf(string id) => StoreKey.Named(Space.GlobalTables, id);

    public static GlobalTable Parse(byte[] stored) => ReplicationJson.Default.GlobalTable.Parse(stored);

    /// <summary>The global table as it was before the change, or null if there was none.</summary>
    public static async ValueTask<GlobalTable?> FindAsync(string id, CatalogChange change) =>
        await change.ReadAsync(StoreKeyOf(id)) is { } stored ? Parse(stored) : null;

    /// <summary>The global table that a table is a replica of, as it was before the change.</summary>
    /// <exception cref="StaleReadException">It has changed since the table was read.</exception>
    public static async ValueTask<GlobalTable?> OfAsync(TableDefinition table, CatalogChange change) =>
        Membership.Of(table) is not { } membership ? null
        : await FindAsync(membership.GlobalTable, change) is { } found && found.Regions.Contains(table.Region) ? found
        : throw new StaleReadException();

    /// <summary>The replicas as the change has left them so far.</summary>
    /// <exception cref="StaleReadException">One has been removed since this global table was read.</exception>
    public async ValueTask<List<TableDefinition>> ReplicasAsync(CatalogChange change, string? except = null)
    {
        List<TableDefinition> replicas = [];
        foreach (string region in Regions.Where(region => region != except))
        {
            replicas.Add(await change.FindAsync(new TableAddress(region, Name)) ?? throw new StaleReadException());
        }
        return replicas;
    }
}

/// <summary>What a replica keeps of its global table: all that the write path needs.</summary>
/// <param name="GlobalTable">Its id.</param>
/// <param name="Markers">The space of the replica's markers: see <see cref="WriteRecorder"/>.</param>
internal sealed record Membership(string GlobalTable, LogDefinition Log, Space Markers)
{
    private static readonly TableSetting<Membership> Stored = new("replica", () => ReplicationJson.Default.Membership);

    public static Membership? Of(TableDefinition table) => Stored.Of(table);

    public static TableDefinition With(TableDefinition table, Membership? membership) => Stored.With(table, membership);
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(GlobalTable))]
[JsonSerializable(typeof(Membership))]
[JsonSerializable(typeof(ShippingProgress))]
[JsonSerializable(typeof(FillProgress))]
[JsonSerializable(typeof(DisbandProgress))]
internal sealed partial class ReplicationJson : JsonSerializerContext;

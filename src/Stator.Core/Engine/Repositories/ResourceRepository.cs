using System.Text.Json.Serialization.Metadata;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Repositories;

/// <summary>The stored description of a stream, backup, export or import.</summary>
internal interface IResource
{
    string Arn { get; }

    /// <summary>When the API stops showing it. Null if that is not yet known.</summary>
    DateTimeOffset? ExpiresAt { get; }
}

/// <summary>
/// Keeps the descriptions of one kind of resource, in order of region and then id. An expired one is never returned.
/// </summary>
/// <param name="kind">The word that follows the table's name in an ARN.</param>
internal sealed class ResourceRepository<T>(IStore store, TimeProvider time, Space space, string kind, Func<JsonTypeInfo<T>> type)
    where T : class, IResource
{
    /// <summary>Whether the order is by table before id, which ids that are unique only within a table need.</summary>
    public bool IsOrderedByTable { get; init; }

    /// <summary>If not, an ARN has only the kind and the id.</summary>
    public bool IsNamedAfterTable { get; init; } = true;

    public ResourceArn ArnOf(TableDefinition table, string id) =>
        new(table.Region, table.Account, IsNamedAfterTable ? table.Name : "", kind, id);

    /// <summary>An ARN whose id has DynamoDB's form, which sorts by time.</summary>
    public string NewArn(TableDefinition table, DateTimeOffset now) =>
        ArnOf(table, $"{now.ToUnixTimeMilliseconds():D14}-{Guid.NewGuid().ToString("N")[..8]}").ToString();

    /// <summary>For ids that come from the time alone: the ARN of the first millisecond, from now on, that is free.</summary>
    public async ValueTask<ResourceArn> UnusedArnAsync(TableDefinition table, CatalogChange change, Func<DateTimeOffset, string> idAt)
    {
        DateTimeOffset candidate = change.Now;
        while (await change.ReadAsync(StoreKeyOf(ArnOf(table, idAt(candidate)))) is not null) candidate = candidate.AddMilliseconds(1);
        return ArnOf(table, idAt(candidate));
    }

    /// <summary>Null if the text is no ARN of this kind.</summary>
    public ResourceArn? ParseArn(string text) =>
        IsNamedAfterTable ? ResourceArn.Parse(text, kind) : ResourceArn.ParseOfAccount(text, kind);

    public byte[] StoreKeyOf(ResourceArn arn)
    {
        string name = IsOrderedByTable ? $"{arn.Region}/{arn.TableName}/{arn.Id}" : $"{arn.Region}/{arn.Id}";
        return StoreKey.Named(space, name);
    }

    /// <param name="region">If given, a resource of another region is not found.</param>
    /// <param name="change">If given, it applies only if the resource stays as it was found.</param>
    public async ValueTask<T?> FindAsync(string arn, string? region = null, CatalogChange? change = null)
    {
        if (ParseArn(arn) is not { } parsed) return null;
        if (region is not null && parsed.Region != region) return null;

        byte[] key = StoreKeyOf(parsed);
        byte[]? stored = change is null ? await store.GetAsync(key) : await change.ReadAsync(key);
        if (stored is null) return null;

        T resource = type().Parse(stored);
        return resource.Arn == arn && !HasExpired(resource) ? resource : null;
    }

    public void Save(Commit commit, T resource) => commit.Put(StoreKeyOf(ParseArn(resource.Arn)!), type().ToBytes(resource));

    public void Remove(Commit commit, T resource) => commit.Delete(StoreKeyOf(ParseArn(resource.Arn)!));

    /// <summary>The first of a region's resources that match, and whether there are more.</summary>
    /// <param name="tableName">If given, only resources named after this table match.</param>
    public async ValueTask<(List<T> Page, bool HasMore)> ListAsync(
        string region, string? tableName, ResourceArn? after, int limit, Func<T, bool>? matches = null)
    {
        string prefix = IsOrderedByTable && tableName is not null ? $"{region}/{tableName}/" : $"{region}/";
        KeyRange range = KeyRange.StartingWith(StoreKey.Named(space, prefix));
        if (after is not null)
        {
            byte[] lastKey = StoreKeyOf(after);
            if (lastKey.AsSpan().SequenceCompareTo(range.Start) >= 0) range = range.After(lastKey);
        }

        List<T> page = [];
        if (range.IsEmpty) return (page, false);
        await foreach (StoreEntry entry in store.ReadAllAsync(range))
        {
            T resource = type().Parse(entry.Value);
            bool isOfAnotherTable = tableName is not null && ParseArn(resource.Arn)!.TableName != tableName;
            if (HasExpired(resource) || isOfAnotherTable || matches?.Invoke(resource) == false) continue;
            if (page.Count == limit) return (page, true);
            page.Add(resource);
        }

        return (page, false);
    }

    public IAsyncEnumerable<T> ReadRegionAsync(string region) =>
        store.ReadAllAsync(KeyRange.StartingWith(StoreKey.Named(space, $"{region}/")))
            .Select(entry => type().Parse(entry.Value))
            .Where(resource => !HasExpired(resource));

    /// <summary>The resources of all regions, as they are stored.</summary>
    public IAsyncEnumerable<StoreEntry> ReadAllAsync() =>
        store.ReadAllAsync(KeyRange.StartingWith(StoreKey.Named(space, "")));

    /// <summary>A stored resource if it has expired, else null.</summary>
    public T? IfExpired(StoreEntry stored)
    {
        T resource = type().Parse(stored.Value);
        return HasExpired(resource) ? resource : null;
    }

    private bool HasExpired(T resource) => resource.ExpiresAt <= time.GetUtcNow();
}

using Stator.Engine.Tables;
using Stator.Features.Schema;
using Stator.Model;

namespace Stator.Features.Replication.Current;

/// <summary>The rules for the KMS keys of replicas.</summary>
/// <remarks>A key belongs to one region, so each replica has its own, and all are of one kind.</remarks>
internal static class ReplicaKeys
{
    /// <summary>The key that AWS manages in a region if the source is encrypted, else null.</summary>
    public static string? DefaultLike(TableDefinition source, string region) =>
        source.KmsKeyArn is null ? null : ArnOf(EncryptionRequest.DefaultAlias, source, region);

    /// <param name="keyId">What the request gives the new replica, if anything.</param>
    /// <exception cref="ApiException">It is missing, or is of another kind than the source's.</exception>
    public static void RequireFitForNewReplica(TableDefinition source, string region, string? keyId)
    {
        bool hasCustomerKey = source.KmsKeyArn is not null && IsCustomerKey(source.KmsKeyArn, source, source.Region);
        bool isKeyMisplaced = keyId is null ? hasCustomerKey : source.KmsKeyArn is null;
        if (isKeyMisplaced) throw ReplicationErrors.KeyRequiredForEachReplica();
        if (keyId is not null && IsCustomerKey(keyId, source, region) != hasCustomerKey) throw ReplicationErrors.KindsOfKeyMixed();
    }

    /// <param name="keyIds">The new keys by region. There is at least one.</param>
    /// <exception cref="ApiException">The table has no KMS key, a replica gets none, or they are of two kinds.</exception>
    public static void RequireFitForUpdate(TableDefinition table, IEnumerable<string> regions, Dictionary<string, string> keyIds)
    {
        if (table.KmsKeyArn is null || !regions.All(keyIds.ContainsKey)) throw ReplicationErrors.KeyRequiredForEachReplica();
        if (keyIds.DistinctBy(key => IsCustomerKey(key.Value, table, key.Key)).Count() > 1) throw ReplicationErrors.KindsOfKeyMixed();
    }

    private static bool IsCustomerKey(string keyId, TableDefinition table, string region)
    {
        string arn = ArnOf(keyId, table, region);
        string keyRegion = arn.Split(':') is [_, _, _, string named, ..] ? named : region;
        return arn != ArnOf(EncryptionRequest.DefaultAlias, table, keyRegion);
    }

    private static string ArnOf(string keyId, TableDefinition table, string region) =>
        new EncryptionRequest(keyId).KeyArnIn(region, table.Account)!;
}

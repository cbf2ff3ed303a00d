using System.Buffers.Binary;
using System.Security.Cryptography;
using Stator.Engine.Tables;
using Stator.Features.Encryption;
using Stator.Storage;

namespace Stator.Tests.Encryption;

/// <summary>What a test needs to change an encrypted database's values behind its back.</summary>
internal static class Forgeries
{
    public const string Encrypted = """ "SSESpecification":{"Enabled":true} """;

    /// <summary>The key of the format fixtures too.</summary>
    public static readonly MasterKey Key = new([.. Enumerable.Range(0, MasterKey.Bytes).Select(value => (byte)value)]);

    public static DatabaseOptions WithKey(DatabaseOptions options) => options with { MasterKey = Key };

    public static async Task<TableDefinition> DefinitionAsync(this TestDatabase database, string table, string region = TestDatabase.DefaultRegion) =>
        (await database.Engine.Catalog.FindAsync(new TableAddress(region, table)))!.Definition;

    /// <summary>A space's entries as they are stored, without the marks of a log.</summary>
    public static async Task<List<StoreEntry>> StoredAsync(this TestDatabase database, Space space) =>
        await database.Store.ReadAllAsync(KeyRange.Of(space)).Where(entry => entry.Value.Length > 0).ToListAsync();

    /// <summary>What is stored under a key, as it would be if it were not encrypted.</summary>
    public static async Task<byte[]> PlainAsync(this TestDatabase database, byte[] key) =>
        Confidential.ContentOf(await database.Engine.Store.GetAsync(key)).ToArray();

    public static async Task PlantAsync(this TestDatabase database, byte[] key, byte[]? value)
    {
        var commit = new Commit();
        commit.Writes.Add(new KeyValue(key, value));
        await database.Store.CommitAsync(commit);
    }

    /// <summary>Seals as format 1 did, with nothing that ties the value to its place.</summary>
    public static byte[] SealedUnbound(byte[] content, Space table)
    {
        byte[] id = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(id, (long)table);
        byte[] nonce = HMACSHA256.HashData(Key.NonceKeyOf(table), content)[..12];
        (byte[] ciphertext, byte[] tag) = (new byte[content.Length], new byte[16]);
        using var cipher = new AesGcm(Key.CipherKeyOf(table), tag.Length);
        cipher.Encrypt(nonce, content, ciphertext, tag);
        return [0xE1, .. id, .. nonce, .. ciphertext, .. tag];
    }

    public static async Task AssertRefusedAsync(this TestDatabase database, string operation, string request, string region = TestDatabase.DefaultRegion)
    {
        var answer = await database.SendAsync(operation, request, region);
        Assert.True(answer.Status == 500, $"{operation} answered {answer.Status} {answer.Body.ToJsonString()}");
        Assert.StartsWith("A stored value", answer.Message, StringComparison.Ordinal);
        database.Log.Entries.Clear();
    }
}

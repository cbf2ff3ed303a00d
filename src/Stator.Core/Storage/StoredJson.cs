using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Stator.Storage;

/// <summary>Converts the JSON documents that the store holds, such as definitions and the progress of jobs.</summary>
internal static class StoredJson
{
    /// <summary>Reads a stored JSON document.</summary>
    /// <exception cref="StoreException">The value is damaged.</exception>
    public static T Parse<T>(this JsonTypeInfo<T> type, ReadOnlySpan<byte> stored)
    {
        try
        {
            return JsonSerializer.Deserialize(stored, type) ?? throw new JsonException("The document is null.");
        }
        catch (JsonException cause)
        {
            throw StoreException.Damage($"A stored {typeof(T).Name} is damaged.", cause);
        }
    }

    /// <summary>The JSON document to store.</summary>
    public static byte[] ToBytes<T>(this JsonTypeInfo<T> type, T value) => JsonSerializer.SerializeToUtf8Bytes(value, type);
}

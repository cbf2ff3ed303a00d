using System.Runtime.InteropServices;
using System.Text.Json;
using Stator.Model;

namespace Stator.ItemFiles;

/// <summary>
/// Parses one JSON value of a file. Whatever is wrong with it becomes an <see cref="ItemFileException"/>.
/// </summary>
internal static class JsonRecord
{
    /// <summary>Duplicate names are refused, because one of the two values would be lost silently.</summary>
    public static readonly JsonDocumentOptions Options =
        new() { MaxDepth = ItemJsonReader.MaxJsonDepth, AllowDuplicateProperties = false };

    public static T Read<T>(ReadOnlyMemory<byte> json, Func<JsonElement, T> read)
    {
        SavedText.RequireUtf8(json.Span);
        try
        {
            using JsonDocument document = JsonDocument.Parse(json, Options);
            return read(document.RootElement);
        }
        catch (JsonException malformed)
        {
            throw new ItemFileException(FileErrors.MalformedJson(malformed));
        }
        catch (InvalidOperationException) when (json.Span.IndexOf(@"\u"u8) >= 0)
        {
            throw new ItemFileException(FileErrors.HalfSurrogate);
        }
    }

    public static Item TypedItem(JsonElement json)
    {
        if (json.ValueKind != JsonValueKind.Object) throw new ItemFileException(FileErrors.NotAnObject);
        try
        {
            return ItemJsonReader.ReadItem(JsonMarshal.GetRawUtf8Value(json));
        }
        catch (ApiException refusal)
        {
            JsonProperty culprit = json.EnumerateObject().FirstOrDefault(attribute => !IsTypedValue(attribute.Value));
            bool isFound = culprit.Value.ValueKind != JsonValueKind.Undefined;
            throw new ItemFileException(FileErrors.NotTypedItem(isFound ? culprit.Name : "", refusal.Message));
        }
    }

    private static bool IsTypedValue(JsonElement json)
    {
        try
        {
            ItemJsonReader.ReadValue(JsonMarshal.GetRawUtf8Value(json));
            return true;
        }
        catch (ApiException)
        {
            return false;
        }
    }
}

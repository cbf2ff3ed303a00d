using System.Text.Json;
using Stator.Model;

namespace Stator.ItemFiles;

/// <summary>The data files of AWS's exports and imports: a value <c>{"Item":{"id":{"S":"a"}}}</c> for each item.</summary>
/// <remarks>Exports give each value a line, but an import does not need that.</remarks>
internal static class DynamoJsonLines
{
    /// <summary>Reads on after a bad item. As on AWS, the file ends with a value that has no <c>Item</c>.</summary>
    /// <exception cref="ItemFileException">The rest of the file cannot be read, as after malformed JSON.</exception>
    public static IEnumerable<ItemLine> Read(TextWindow text)
    {
        for (JsonCursor cursor = new(text); cursor.Peek() is not null;)
        {
            long number = text.Line;
            ReadOnlyMemory<byte> value = cursor.TakeValue();
            ItemLine line = ItemLine.Of(number, () => Parse(value));
            yield return line;
            if (line.Fault == FileErrors.NoItemMember) yield break;
        }
    }

    private static Item Parse(ReadOnlyMemory<byte> line) => JsonRecord.Read(line, json =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty("Item"u8, out JsonElement item)
            ? JsonRecord.TypedItem(item)
            : throw new ItemFileException(FileErrors.NoItemMember));
}

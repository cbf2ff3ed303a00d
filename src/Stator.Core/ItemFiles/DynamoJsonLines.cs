using System.Text.Json;
using Stator.Model;

namespace Stator.ItemFiles;

/// <summary>
/// The data files of AWS's exports and imports: a line <c>{"Item":{"id":{"S":"a"}}}</c> for each item.
/// </summary>
internal static class DynamoJsonLines
{
    /// <summary>Continues after a bad line, and skips blank ones.</summary>
    /// <exception cref="ItemFileException">The rest of the file cannot be read.</exception>
    public static IEnumerable<ItemLine> Read(TextWindow text)
    {
        while (text.HasMore())
        {
            long number = text.Line;
            if (text.TakeLine() is not { } line) yield return ItemLine.Bad(number, FileErrors.RecordTooLong);
            else if (line.Span.ContainsAnyExcept(" \t"u8)) yield return ItemLine.Of(number, () => Parse(line));
        }
    }

    private static Item Parse(ReadOnlyMemory<byte> line) => JsonRecord.Read(line, json =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty("Item"u8, out JsonElement item)
            ? JsonRecord.TypedItem(item)
            : throw new ItemFileException(FileErrors.NoItemMember));
}

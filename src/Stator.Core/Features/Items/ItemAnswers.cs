using System.Text.Json;
using Stator.Expressions;
using Stator.Storage;

namespace Stator.Features.Items;

/// <summary>Writes stored items into answers.</summary>
internal static class ItemAnswers
{
    /// <summary>Writes the member <c>Item</c>, if there is a record.</summary>
    public static void WriteItemMember(this Utf8JsonWriter writer, byte[]? record, Projection? projection)
    {
        if (record is null) return;
        writer.WritePropertyName("Item"u8);
        writer.WriteRecord(new ItemRecord(record), projection);
    }

    /// <summary>Without a projection, the record's JSON is copied as it is.</summary>
    public static void WriteRecord(this Utf8JsonWriter writer, ItemRecord record, Projection? projection)
    {
        if (projection is null)
        {
            writer.WriteRawValue(record.Json, skipInputValidation: true);
            return;
        }
        using ProjectedJson projected = projection.Apply(record);
        writer.WriteRawValue(projected.Json, skipInputValidation: true);
    }
}

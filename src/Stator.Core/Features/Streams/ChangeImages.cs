using System.Text.Json;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Streams;

/// <summary>The parts of a change that stream records and incremental exports both show.</summary>
internal static class ChangeImages
{
    /// <summary>The key attributes of the item that changed.</summary>
    public static Item Of(this KeyDefinition key, Change change)
    {
        Item item = new ItemRecord(change.NewRecord ?? change.OldRecord).ToItem();
        return Item.Of([.. key.Attributes.Select(attribute => new NamedValue(attribute.Name, item[attribute.Name]!))]);
    }

    /// <summary>Writes a record's item without parsing it, unless there is no record.</summary>
    public static void WriteImage(this Utf8JsonWriter writer, string property, byte[]? record)
    {
        if (record is null) return;
        writer.WritePropertyName(property);
        writer.WriteRawValue(new ItemRecord(record).Json, skipInputValidation: true);
    }
}

using System.Text.Json;
using System.Text.Json.Serialization;

namespace Stator.Engine.Tables;

/// <summary>Gives a table definition within another document the same stored form as it has in the catalog.</summary>
internal sealed class StoredTableConverter : JsonConverter<TableDefinition>
{
    public override TableDefinition? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonSerializer.Deserialize(ref reader, TableJson.Default.TableDefinition);

    public override void Write(Utf8JsonWriter writer, TableDefinition value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, TableJson.Default.TableDefinition);
}

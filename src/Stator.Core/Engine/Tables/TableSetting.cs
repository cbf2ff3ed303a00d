using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Stator.Engine.Tables;

/// <summary>A document that one feature keeps in a table's definition, which lets the definition stay ignorant of the features.</summary>
/// <param name="name">Part of the stored format.</param>
internal sealed class TableSetting<T>(string name, Func<JsonTypeInfo<T>> type)
    where T : class
{
    /// <summary>Each definition's setting is parsed once, so it can be read on the write path. An entry goes when its definition does.</summary>
    private readonly ConditionalWeakTable<TableDefinition, object> _parsed = [];

    public T? Of(TableDefinition table)
    {
        if (!table.Settings.TryGetValue(name, out JsonElement stored)) return null;
        return (T)(_parsed.TryGetValue(table, out object? setting) ? setting : _parsed.GetOrAdd(table, stored.Deserialize(type())!));
    }

    /// <summary>The definition with the setting, or without it if <paramref name="setting"/> is null.</summary>
    public TableDefinition With(TableDefinition table, T? setting)
    {
        Dictionary<string, JsonElement> settings = new(table.Settings);
        if (setting is null) settings.Remove(name);
        else settings[name] = JsonSerializer.SerializeToElement(setting, type());
        return table with { Settings = settings };
    }
}

using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Stator.Storage;

namespace Stator.Tests.Storage;

/// <summary>A stored property that is renamed reads as its default, and no fixture has a value in every one. So all their names are pinned.</summary>
public sealed class StoredShapeTests
{
    [Fact]
    public void The_stored_JSON_has_the_shape_of_the_current_format()
    {
        string path = Path.Combine(Repository.Fixtures, $"format-{StoreFormat.Version}", "shapes.txt");
        SortedSet<string> lines = new(StringComparer.Ordinal);
        foreach (var type in typeof(Database).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(JsonSerializerContext))))
        {
            var context = (JsonSerializerContext)type.GetProperty("Default")!.GetValue(null)!;
            var shapes = type.GetProperties(BindingFlags.Instance | BindingFlags.Public | BindingFlags.DeclaredOnly).Select(shape => shape.GetValue(context));
            lines.UnionWith(shapes.OfType<JsonTypeInfo>().SelectMany(Describe));
        }

        if (!File.Exists(path))
        {
            File.WriteAllLines(path, lines);
            Assert.Fail($"Wrote {path}. Commit it.");
        }
        Assert.Equal(File.ReadAllLines(path), lines);
    }

    private static IEnumerable<string> Describe(JsonTypeInfo shape) => shape.Type.IsEnum
        ? Enum.GetValues(shape.Type).Cast<object>().Select(value => $"{shape.Type.Name} {value} = {JsonSerializer.Serialize(value, shape)}")
        : shape.Properties.Where(member => member.Get is not null).Select(member => $"{shape.Type.Name} {member.Name}: {NameOf(member.PropertyType)}");

    private static string NameOf(Type type) =>
        type.IsGenericType ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GenericTypeArguments.Select(NameOf))}>" : type.Name;
}

using System.Text;
using Stator.Model;

namespace Stator.Server.Inputs;

/// <summary>What a user can say about files that the files do not show themselves.</summary>
internal sealed record ReadSettings
{
    public Encoding? Encoding { get; init; }

    public char? Delimiter { get; init; }

    /// <summary>The columns of CSV that has no header row.</summary>
    public IReadOnlyList<string>? Header { get; init; }

    public bool HasDecimalComma { get; init; }

    public IReadOnlyDictionary<string, AttributeType> Types { get; init; } = new Dictionary<string, AttributeType>();

    /// <summary>The types that the user gave, and those of the table's keys.</summary>
    /// <exception cref="UsageException">The two disagree.</exception>
    public Dictionary<string, AttributeType> TypesFor(TableKeys table)
    {
        Dictionary<string, AttributeType> types = new(Types);
        foreach ((string name, AttributeType type) in table.TypedAttributes)
        {
            if (!types.TryAdd(name, type) && types[name] != type)
            {
                throw new UsageException($"{name} is a key of type {type} in {table.TableName}. Leave it out of --type.");
            }
        }

        return types;
    }
}

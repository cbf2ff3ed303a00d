using System.Text.Json.Serialization;
using Stator.Engine.Access;
using Stator.Engine.Tables;

namespace Stator.Features.Policies;

/// <summary>What authorization needs of a table or stream. The default is for any other resource, or none.</summary>
/// <param name="Table">Null for a stream.</param>
internal readonly record struct PolicyHolder(AttachedPolicy? Attached, Table? Table)
{
    /// <summary>A table's policy is in its definition, so that the table's version covers it.</summary>
    public static readonly TableSetting<AttachedPolicy> Setting = new("policy", () => PolicyJson.Default.AttachedPolicy);

    public IReadOnlyList<Tag>? Tags
    {
        get => field ?? Table?.Definition.Tags;
        init;
    }

    public static PolicyHolder Of(Table table) => new(Setting.Of(table.Definition), table);
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(AttachedPolicy))]
internal sealed partial class PolicyJson : JsonSerializerContext;

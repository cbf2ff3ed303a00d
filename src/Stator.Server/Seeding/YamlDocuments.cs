using System.Text.Json.Nodes;
using Stator.ItemFiles;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Stator.Server.Seeding;

/// <summary>
/// Turns YAML into JSON, with CloudFormation's short tags written out: <c>!Ref Name</c> becomes <c>{"Ref":"Name"}</c>.
/// </summary>
/// <remarks>
/// Every scalar but null stays a string, so that the type <c>N</c> is not false and the name <c>007</c> is not 7.
/// </remarks>
internal sealed class YamlDocuments
{
    private const int MaxDepth = 64;

    /// <summary>Aliases of aliases can make a few lines stand for billions of values.</summary>
    private const int MaxValues = 1_000_000;

    private readonly Dictionary<AnchorName, (JsonNode? Value, int Count, int Height)> _anchors = [];
    private readonly Parser _parser;
    private int _values;
    private int _deepest;

    private YamlDocuments(string text) => _parser = new Parser(new StringReader(text));

    /// <exception cref="ItemFileException">The YAML is malformed.</exception>
    public static List<JsonNode?> Parse(string text)
    {
        YamlDocuments yaml = new(text);
        try
        {
            List<JsonNode?> documents = [];
            yaml._parser.Consume<StreamStart>();
            while (yaml._parser.TryConsume<DocumentStart>(out _))
            {
                if (yaml.ReadValue(depth: 0) is { } document) documents.Add(document);
                yaml._parser.Consume<DocumentEnd>();
            }

            return documents;
        }
        catch (Exception malformed) when (malformed is YamlException or InvalidOperationException)
        {
            long? line = (malformed as YamlException)?.End.Line ?? yaml._parser.Current?.Start.Line;
            throw new ItemFileException($"The YAML is malformed: {FileErrors.Printable(malformed.Message)}", line);
        }
    }

    private static YamlException Fault(ParsingEvent at, string cause) => new(at.Start, at.End, cause);

    private static JsonNode? Tagged(TagName tag, JsonNode? value) => tag switch
    {
        { IsEmpty: true } or { IsLocal: false } or { IsNonSpecific: true } => value,
        { Value: "!Ref" or "!Condition" } => new JsonObject { [tag.Value[1..]] = value },
        _ => new JsonObject { [$"Fn::{tag.Value[1..]}"] = value },
    };

    private JsonNode? ReadValue(int depth)
    {
        if (_parser.TryConsume<AnchorAlias>(out AnchorAlias? alias))
        {
            if (!_anchors.TryGetValue(alias.Value, out (JsonNode? Value, int Count, int Height) anchored))
            {
                throw Fault(alias, $"*{alias.Value} has no anchor.");
            }

            Count(alias, anchored.Count, depth + anchored.Height);
            return anchored.Value?.DeepClone();
        }

        NodeEvent start = _parser.Consume<NodeEvent>();
        (int valuesBefore, int deepestBefore) = (_values, _deepest);
        _deepest = 0;
        Count(start, 1, depth);
        JsonNode? value = Tagged(start.Tag, start switch
        {
            Scalar { Style: ScalarStyle.Plain, Tag.IsEmpty: true, Value: "" or "~" or "null" } => null,
            Scalar scalar => scalar.Value,
            SequenceStart => ReadSequence(depth + 1),
            _ => ReadMapping(depth + 1),
        });
        if (!start.Anchor.IsEmpty) _anchors[start.Anchor] = (value, _values - valuesBefore, _deepest - depth);
        _deepest = Math.Max(_deepest, deepestBefore);
        return value;
    }

    private void Count(ParsingEvent at, int values, int depth)
    {
        _values += values;
        _deepest = Math.Max(_deepest, depth);
        if (_values > MaxValues || depth > MaxDepth)
        {
            throw Fault(at, $"It has more than {MaxValues:N0} values or {MaxDepth} levels.");
        }
    }

    private JsonArray ReadSequence(int depth)
    {
        JsonArray elements = [];
        while (!_parser.TryConsume<SequenceEnd>(out _)) elements.Add(ReadValue(depth));
        return elements;
    }

    private JsonObject ReadMapping(int depth)
    {
        JsonObject members = [];
        while (!_parser.TryConsume<MappingEnd>(out _))
        {
            Scalar name = _parser.Consume<Scalar>();
            if (!members.TryAdd(name.Value, ReadValue(depth))) throw Fault(name, $"{name.Value} is given twice.");
        }

        // The merge key brings in the members that this mapping does not have itself.
        if (members.TryGetPropertyValue("<<", out JsonNode? merged) && members.Remove("<<"))
        {
            IEnumerable<JsonObject> sources = merged.Elements().Append(merged).OfType<JsonObject>();
            foreach ((string name, JsonNode? value) in sources.SelectMany(source => source))
            {
                members.TryAdd(name, value?.DeepClone());
            }
        }

        return members;
    }
}

using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Stator.ItemFiles;
using Stator.Model;

namespace Stator.Server.Seeding;

/// <summary>
/// A CloudFormation template, and the values of its intrinsic functions when every parameter has its default.
/// </summary>
/// <remarks>
/// Only what is asked for is evaluated, so the rest of a template may use anything. Faults are
/// <see cref="ItemFileException"/>s.
/// </remarks>
internal sealed partial class Template(JsonNode document, string source, string region, string account)
{
    // Conditions and names can refer to each other, in circles or in ways that double the work at each step.
    private const int MaxDepth = 100;
    private const int MaxSteps = 1_000_000;
    private const int MaxTextLength = 65_536;

    private int _depth;
    private int _steps;

    public string Source => source;

    public string Region => region;

    public JsonObject Resources => (JsonObject)document[nameof(Resources)]!;

    public JsonNode? Globals => document[nameof(Globals)];

    public static bool IsTemplate(JsonNode? document)
    {
        static bool IsResource(KeyValuePair<string, JsonNode?> member) =>
            member.Key.StartsWith("Fn::", StringComparison.Ordinal) || member.Value.At("Type").Text()?.Contains("::") == true;
        return document.At("Resources") is JsonObject resources && resources.Any(IsResource);
    }

    public bool IsCreated(JsonNode? resource) => resource.At("Condition") is not { } condition || Holds(condition);

    /// <summary>
    /// CloudFormation would make up a name for a table that has none. Here that is its logical id, which an application
    /// can know.
    /// </summary>
    public string TableNameOf(string logicalId) =>
        Evaluate(Resources[logicalId].At("Properties").At("TableName")).Text() ?? logicalId;

    /// <summary>A copy with each function replaced by its value, and without what is <c>AWS::NoValue</c>.</summary>
    public JsonNode? Evaluate(JsonNode? node)
    {
        try
        {
            if (++_depth > MaxDepth || ++_steps > MaxSteps)
            {
                throw new ItemFileException("The template's references are circular, or too many.");
            }

            return node switch
            {
                JsonObject { Count: 1 } call when IsFunction(call.GetAt(0).Key) =>
                    Call(call.GetAt(0).Key, call.GetAt(0).Value),
                JsonObject members => JsonNodes.Object(members.Select(member => (member.Key, Evaluate(member.Value)))),
                JsonArray elements => new JsonArray([.. elements.Select(Evaluate).Where(element => element is not null)]),
                _ => node?.DeepClone(),
            };
        }
        finally
        {
            _depth--;
        }
    }

    private static bool IsFunction(string name) =>
        name is "Ref" or "Condition" || name.StartsWith("Fn::", StringComparison.Ordinal);

    private static ItemFileException Unknowable(string what) =>
        new($"The value of {FileErrors.Printable(what)} is not known outside AWS.");

    private static JsonArray ListOf(IEnumerable<string> texts) => new([.. texts.Select(text => (JsonNode)text)]);

    private static string Joined(string separator, IEnumerable<string> parts)
    {
        long length = 0;
        List<string> checkedParts = [];
        foreach (string part in parts)
        {
            length += part.Length + separator.Length;
            if (length > MaxTextLength) throw new ItemFileException("A function's result is too long.");
            checkedParts.Add(part);
        }

        return string.Join(separator, checkedParts);
    }

    [GeneratedRegex(@"\$\{([^}]*)\}")]
    private static partial Regex Placeholder();

    private JsonNode? Call(string function, JsonNode? argument) => (function, argument as JsonArray) switch
    {
        ("Ref", _) => Ref(TextOf(argument)),
        ("Condition", _) => Holds(argument),
        ("Fn::Sub", null) => Substitute(TextOf(argument), null),
        ("Fn::Sub", [JsonValue text, JsonObject variables]) => Substitute(TextOf(text), variables),
        ("Fn::Join", [JsonNode separator, JsonNode parts]) =>
            Joined(TextOf(separator), Evaluate(parts).Elements().Select(TextOf)),
        ("Fn::Split", [JsonNode separator, JsonNode text]) => ListOf(TextOf(text).Split(TextOf(separator))),
        ("Fn::Select", [JsonNode position, JsonNode list]) => Select(TextOf(position), Evaluate(list)),
        ("Fn::FindInMap", [JsonNode map, JsonNode row, JsonNode column, ..] all) =>
            FindInMap(map, row, column, fallback: all.ElementAtOrDefault(3).At("DefaultValue")),
        ("Fn::If", [JsonNode condition, _, _] all) => Evaluate(all[Holds(condition) ? 1 : 2]),
        ("Fn::Equals", [JsonNode left, JsonNode right]) => TextOf(left) == TextOf(right),
        ("Fn::Not", [JsonNode condition]) => !Evaluate(condition).IsTrue(),
        ("Fn::And", { } conditions) => conditions.All(condition => Evaluate(condition).IsTrue()),
        ("Fn::Or", { } conditions) => conditions.Any(condition => Evaluate(condition).IsTrue()),
        ("Fn::GetAtt" or "Fn::ImportValue" or "Fn::GetAZs" or "Fn::Transform", _) =>
            throw Unknowable($"{function} {argument?.ToJsonString()}"),
        _ => throw new ItemFileException($"{FileErrors.Shown(function)} is not supported, or has the wrong arguments."),
    };

    private static JsonNode Select(string position, JsonNode? list)
    {
        bool isNumber = int.TryParse(position, CultureInfo.InvariantCulture, out int index);
        JsonNode? element = isNumber ? list.Elements().ElementAtOrDefault(index) : null;
        return element?.DeepClone()
            ?? throw new ItemFileException($"Fn::Select finds no element {FileErrors.Shown(position)}.");
    }

    private JsonNode? FindInMap(JsonNode map, JsonNode row, JsonNode column, JsonNode? fallback)
    {
        JsonNode? found = document["Mappings"].At(TextOf(map)).At(TextOf(row)).At(TextOf(column)) ?? fallback;
        if (found is not null) return Evaluate(found);

        string path = $"{TextOf(map)}.{TextOf(row)}.{TextOf(column)}";
        throw new ItemFileException($"Mappings has no {FileErrors.Shown(path)}.");
    }

    private string TextOf(JsonNode? node) =>
        Evaluate(node).Text() ?? throw new ItemFileException("A function is given a list, a map or nothing, for text.");

    private bool Holds(JsonNode? name)
    {
        JsonNode condition = document["Conditions"].At(TextOf(name))
            ?? throw new ItemFileException($"There is no condition {FileErrors.Shown(TextOf(name))}.");
        return Evaluate(condition).IsTrue();
    }

    /// <summary>Splitting leaves the text at even positions and the placeholders at odd ones.</summary>
    private string Substitute(string text, JsonObject? variables)
    {
        return Joined("", Placeholder().Split(text).Select(ValueOf));

        string ValueOf(string part, int position)
        {
            if (position % 2 == 0) return part;

            // ${!Name} is the escape for a literal ${Name}.
            if (part.StartsWith('!')) return $"${{{part[1..]}}}";
            return TextOf(variables?[part] ?? Ref(part.Trim()));
        }
    }

    private JsonNode? Ref(string name) => name switch
    {
        "AWS::NoValue" => null,
        "AWS::Region" => region,
        "AWS::AccountId" => account,
        "AWS::Partition" => Regions.PartitionOf(region),
        "AWS::URLSuffix" => "amazonaws.com",
        "AWS::StackName" => Path.GetFileName(source).Split('.')[0],
        _ when document["Parameters"].At(name) is { } parameter => DefaultOf(name, parameter),
        _ when TemplateTables.IsTable(Resources[name]) => TableNameOf(name),
        _ => throw Unknowable(name),
    };

    private JsonNode? DefaultOf(string name, JsonNode parameter)
    {
        string type = parameter.At("Type").Text() ?? "";
        if (type.StartsWith("AWS::SSM::Parameter::Value", StringComparison.Ordinal)) throw Unknowable(name);
        JsonNode value = parameter.At("Default")
            ?? throw new ItemFileException($"The parameter {FileErrors.Shown(name)} has no Default. Give it one.");
        if (!type.Contains("List", StringComparison.Ordinal)) return Evaluate(value);
        return ListOf(TextOf(value).Split(',', StringSplitOptions.TrimEntries));
    }
}

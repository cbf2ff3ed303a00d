using System.Text.Json.Nodes;
using Stator.ItemFiles;
using Stator.Server.Inputs;

namespace Stator.Server.Seeding;

/// <summary>
/// The files at the path given to <c>--init</c>, told apart by their content into definitions of tables, and items.
/// </summary>
internal sealed class InitFiles
{
    private static readonly string[] YamlExtensions = [".yaml", ".yml"];

    private readonly OrderedDictionary<string, TablePlan> _tables = [];

    public IEnumerable<TablePlan> Tables => _tables.Values;

    public List<SeedSource> Items { get; } = [];

    /// <exception cref="UsageException">A file cannot be read, or there is nothing to do.</exception>
    public static InitFiles Read(string path, string region, string account)
    {
        // Beside its templates, the CDK's output has metadata and the sources of functions.
        bool isCdkOutput = File.Exists(Path.Combine(path, "cdk.out"));
        Predicate<InputFile> isWanted = isCdkOutput
            ? file => file.Name.EndsWith(".template.json", StringComparison.Ordinal)
            : file => file.HasItemExtension || file.Extension == ".template" || YamlExtensions.Contains(file.Extension);

        InitFiles found = new();
        foreach (InputFile file in InputFiles.At(path, isWanted))
        {
            if (!file.CanBeReadAgain)
            {
                throw new UsageException($"{file.Name}: --init takes a file or a folder, not a pipe.");
            }

            string identity = Directory.Exists(path)
                ? Path.GetRelativePath(path, file.Name).Replace('\\', '/')
                : Path.GetFileName(file.Name);
            List<TablePlan> plans = InputFile.Naming(file.Name, () => found.Classify(file, identity, region, account));
            foreach (TablePlan plan in plans) found.Add(plan);
        }

        bool isEmpty = found._tables.Count == 0 && found.Items.Count == 0;
        if (isEmpty) throw new UsageException($"{path}: Found no DynamoDB table and no file of items.");
        return found;
    }

    private static List<TablePlan>? PlansIn(JsonNode? document, string source, string region, string account)
    {
        if (Template.IsTemplate(document)) return [.. TemplateTables.In(new Template(document!, source, region, account))];
        if (ApiDefinitions.IsDefinition(document)) return [ApiDefinitions.PlanOf(document, source)];
        if (document is not JsonArray list || !list.Any(ApiDefinitions.IsDefinition)) return null;
        return [.. list.Select(each => ApiDefinitions.PlanOf(each, source))];
    }

    private static List<TablePlan> Definitions(IEnumerable<JsonNode?> documents, string source, string region, string account)
    {
        List<TablePlan> plans = [];
        foreach (JsonNode? document in documents)
        {
            plans.AddRange(
                PlansIn(document, source, region, account) ?? throw new ItemFileException(ApiDefinitions.NotADefinition));
        }

        return plans;
    }

    /// <summary>Returns the tables that the file defines, or else notes it as a file of items.</summary>
    private List<TablePlan> Classify(InputFile file, string identity, string region, string account)
    {
        if (file.Extension is ".csv" or ".tsv" || file.Manifest is not null) return AsItems(isBatch: false);

        using TextWindow text = file.OpenText(new ReadSettings());
        JsonCursor cursor = new(text);
        if (YamlExtensions.Contains(file.Extension) || (!file.HasItemExtension && cursor.Peek() is not ('{' or '[')))
        {
            return Definitions(YamlDocuments.Parse(SavedText.ReadAll(File.OpenRead(file.Name))), file.Name, region, account);
        }

        if (cursor.Peek() is null) return AsItems(isBatch: false);
        if (JsonEntries.IsBatch(cursor)) return AsItems(isBatch: true);

        // A value too large to look at is no definition.
        if (cursor.TryPeekValue() is null) return AsItems(isBatch: false);
        List<TablePlan>? plans = PlansIn(cursor.Take(JsonNodes.Copy), file.Name, region, account);
        if (plans is null) return AsItems(isBatch: false);
        while (cursor.Peek() is not null)
        {
            plans.AddRange(Definitions([cursor.Take(JsonNodes.Copy)], file.Name, region, account));
        }

        return plans;

        List<TablePlan> AsItems(bool isBatch)
        {
            Items.Add(new SeedSource(file, identity, isBatch));
            return [];
        }
    }

    private void Add(TablePlan plan)
    {
        if (!_tables.TryAdd(plan.Name, plan))
        {
            throw new UsageException($"{plan.Source}: The table {plan.Name} is also defined in {_tables[plan.Name].Source}.");
        }
    }
}

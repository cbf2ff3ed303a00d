using Stator.Engine.Tables;
using Stator.ItemFiles;
using Stator.Model;
using Stator.Server.Inputs;

namespace Stator.Server.Seeding;

/// <summary>A file of items under <c>--init</c>. It names its tables itself, or is named after one, or is in a folder that is.</summary>
/// <param name="Identity">Its path below the one given to <c>--init</c>, which may differ between starts and between servers.</param>
/// <param name="IsBatch">Whether it is a batch-write request.</param>
internal sealed record SeedSource(InputFile File, string Identity, bool IsBatch)
{
    /// <summary>One seed for each table that the file has items for.</summary>
    public async Task<List<SeedFile>> SeedsAsync(Func<string, Task<Table?>> findTable)
    {
        List<SeedFile> seeds = [];
        foreach (string name in IsBatch ? Entries(null).Select(entry => entry.Table ?? throw NoTable()).Distinct() : CandidateNames())
        {
            if (await findTable(name) is { } table) seeds.Add(new SeedFile(this, table.Definition));
            else if (IsBatch) throw new UsageException($"{File.Name}: It has items for {FileErrors.Shown(name)}, and no file defines that table.");
            if (!IsBatch && seeds.Count > 0) break;
        }
        return seeds.Count > 0 ? seeds : throw NoTable();
    }

    public IEnumerable<FileEntry> Entries(TableKeys? table) => File.Read(new ReadSettings(), table, NoTable);

    /// <summary>For <c>Shop/Orders.2024.csv</c>: <c>Orders.2024</c>, <c>Orders</c>, then <c>Shop</c>. A table's name can have dots.</summary>
    private IEnumerable<string> CandidateNames()
    {
        string[] parts = Identity.Split('/');
        for (string name = parts[^1]; name.LastIndexOf('.') is > 0 and int dot;) yield return name = name[..dot];
        foreach (string folder in parts[..^1].Reverse()) yield return folder;
    }

    private UsageException NoTable() =>
        new($"{File.Name}: It defines no table, and no table has its name. Name a file of items after its table, as in Orders.json.");
}

/// <summary>The items that one file has for one table.</summary>
internal sealed record SeedFile(SeedSource Source, TableDefinition Table)
{
    /// <exception cref="UsageException">A line is bad.</exception>
    public IEnumerable<Item> Items()
    {
        TableKeys keys = TableKeys.Of(Table);
        foreach (FileEntry entry in Source.Entries(keys).Where(entry => !Source.IsBatch || entry.Table == Table.Name))
        {
            string? fault = entry.IsDelete ? "--init only adds items. Use stator import to delete some."
                : (entry.Table ?? Table.Name) != Table.Name ? "A batch-write request must have a file of its own."
                : keys.FaultIn(entry);
            yield return fault is null ? entry.Line.Item! : throw new UsageException(ItemFileException.Describe(Source.File.Name, entry.Line.Number, fault));
        }
    }

    /// <inheritdoc cref="Items"/>
    public void Check() => _ = Items().LongCount();
}

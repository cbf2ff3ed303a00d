using Stator.Engine.Tables;
using Stator.ItemFiles;
using Stator.Server.Inputs;

namespace Stator.Server.Seeding;

/// <summary>
/// A file of items under <c>--init</c>. It names its tables itself, or is named after one, or is in a folder that is.
/// </summary>
/// <param name="Identity">
/// Its path below the one given to <c>--init</c>, which may differ between starts and between servers.
/// </param>
/// <param name="IsBatch">Whether it is a batch-write request.</param>
internal sealed record SeedSource(InputFile File, string Identity, bool IsBatch)
{
    /// <summary>One seed for each table that the file has items for.</summary>
    public async Task<List<SeedFile>> SeedsAsync(Func<string, Task<Table?>> findTable)
    {
        List<SeedFile> seeds = [];
        foreach (string name in IsBatch ? NamedTables() : CandidateNames())
        {
            if (await findTable(name) is { } table)
            {
                seeds.Add(new SeedFile(this, table.Definition));
                if (!IsBatch) break;
            }
            else if (IsBatch)
            {
                throw new UsageException(
                    $"{File.Name}: It has items for {FileErrors.Shown(name)}, and no file defines that table.");
            }
        }

        return seeds.Count > 0 ? seeds : throw NoTable();
    }

    public IEnumerable<FileEntry> Entries(TableKeys? table) => File.Read(new ReadSettings(), table, NoTable);

    private IEnumerable<string> NamedTables() => Entries(null).Select(entry => entry.Table ?? throw NoTable()).Distinct();

    /// <summary>
    /// For <c>Shop/Orders.2024.csv</c>: <c>Orders.2024</c>, <c>Orders</c>, then <c>Shop</c>. A table's name can have
    /// dots.
    /// </summary>
    private IEnumerable<string> CandidateNames()
    {
        string[] parts = Identity.Split('/');
        string name = parts[^1];
        while (name.LastIndexOf('.') > 0)
        {
            name = name[..name.LastIndexOf('.')];
            yield return name;
        }

        foreach (string folder in parts[..^1].Reverse()) yield return folder;
    }

    private UsageException NoTable() => new(
        $"{File.Name}: It defines no table, and no table has its name. "
        + "Name a file of items after its table, as in Orders.json.");
}

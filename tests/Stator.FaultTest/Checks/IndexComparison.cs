namespace Stator.FaultTest.Checks;

/// <summary>Checks an index against its table while both change, from four scans: table, index, table, index.</summary>
/// <remarks>
/// An entry names an item and its version, and no version comes back once it is gone. An entry that two scans of one side both saw
/// was therefore there all through the scan of the other side between them.
/// </remarks>
internal static class IndexComparison
{
    public static IEnumerable<string> Violations(string[] table, string[] index, string[] tableAgain, string[] indexAgain) =>
    [
        .. table.Intersect(tableAgain).Except(index).Select(entry => $"The index lacks {entry}."),
        .. index.Intersect(indexAgain).Except(tableAgain).Select(entry => $"The index has {entry}, and the table does not."),
    ];
}

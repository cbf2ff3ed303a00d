using Stator.RocksDb;

namespace Stator.Server.Dumps;

/// <summary>Tells whether a path leads to a database's own files, which a dump must not replace.</summary>
internal static class DataFolderBounds
{
    /// <summary>Linux's limit. The system refuses a path with more, so nothing can be written there.</summary>
    private const int MaxLinks = 40;

    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    private static readonly StringComparison NameComparison =
        OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;

    /// <summary>Whether the path is one of those or is below one, by any symbolic links. Neither needs to exist.</summary>
    public static bool Include(string dataFolder, string path)
    {
        string[] owned = [.. DataFolder.OwnNames.SelectMany(name => PlacesOf(Path.Join(dataFolder, name)))];
        return PlacesOf(path).Any(place => owned.Any(own => AsPrefix(place).StartsWith(AsPrefix(own), NameComparison)));
    }

    /// <summary>Opening a link reaches its target, while renaming a file to its name replaces the link itself.</summary>
    private static string[] PlacesOf(string path)
    {
        path = Path.GetFullPath(path);
        return [RealPathOf(path), Path.Join(RealPathOf(Path.GetDirectoryName(path) ?? path), Path.GetFileName(path))];
    }

    private static string AsPrefix(string path) => Path.EndsInDirectorySeparator(path) ? path : path + Path.DirectorySeparatorChar;

    /// <remarks>.NET resolves only a link at the end of a path.</remarks>
    private static string RealPathOf(string fullPath)
    {
        int linksLeft = MaxLinks;
        return Follow(start: "", fullPath);

        string Follow(string start, string path)
        {
            string root = Path.GetPathRoot(path) ?? "";
            string reached = root.Length > 0 ? root : start;
            foreach (string name in path[root.Length..].Split(Separators, StringSplitOptions.RemoveEmptyEntries))
            {
                // What has been reached has no links, so ".." can be taken by its text.
                string next = Path.GetFullPath(Path.Join(reached, name));
                reached = new FileInfo(next).LinkTarget is { } target && linksLeft-- > 0 ? Follow(reached, target) : next;
            }

            return reached;
        }
    }
}

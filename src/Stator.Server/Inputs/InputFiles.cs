namespace Stator.Server.Inputs;

/// <summary>Finds the files that a path stands for.</summary>
internal static class InputFiles
{
    public const string StandardStream = "-";

    /// <summary>Also ends a loop of symbolic links.</summary>
    private const int MaxFolderDepth = 16;

    /// <summary>
    /// The file itself, or a folder's wanted files at any depth in order of name. An export stands for the files that
    /// it lists.
    /// </summary>
    /// <exception cref="UsageException">The path cannot be read.</exception>
    public static List<InputFile> At(string path, Predicate<InputFile> isWanted) => InputFile.Naming(path, List<InputFile> () =>
    {
        if (path.Length == 0) throw new UsageException("A path is empty. Give a file or a folder.");
        if (path == StandardStream) return [new InputFile("standard input", Console.OpenStandardInput())];
        if (Directory.Exists(path)) return [.. InFolder(path, isWanted, depth: 0)];
        if (ExportFolder.IsManifest(path)) return ExportFolder.FilesIn(Path.GetDirectoryName(Path.GetFullPath(path))!);

        // What a pipe holds is lost if it is closed and opened again.
        FileStream opened = File.OpenRead(path);
        if (!opened.CanSeek) return [new InputFile(path, opened)];
        opened.Dispose();
        return [new InputFile(path)];
    });

    private static IEnumerable<InputFile> InFolder(string folder, Predicate<InputFile> isWanted, int depth)
    {
        if (depth > MaxFolderDepth)
        {
            throw new UsageException($"{folder}: Folders are nested more than {MaxFolderDepth} deep.");
        }

        if (ExportFolder.IsExport(folder)) return ExportFolder.FilesIn(folder);

        // Hidden entries include the links through which Kubernetes mounts a second copy of each file.
        static bool IsVisible(string entry) => !Path.GetFileName(entry).StartsWith('.');
        string[] entries = [.. Directory.EnumerateFileSystemEntries(folder).Where(IsVisible)];
        bool hasExports = entries.Any(ExportFolder.IsExport);
        return entries.Order(StringComparer.Ordinal).SelectMany(FilesAt);

        IEnumerable<InputFile> FilesAt(string entry)
        {
            if (!Directory.Exists(entry))
            {
                InputFile file = new(entry);
                return isWanted(file) ? [file] : [];
            }

            // The exports' manifests list the files in it.
            bool isExportData = hasExports && Path.GetFileName(entry) == ExportFolder.DataFolder;
            return isExportData ? [] : InFolder(entry, isWanted, depth + 1);
        }
    }
}

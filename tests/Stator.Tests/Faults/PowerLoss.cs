using System.Diagnostics;
using System.Globalization;

namespace Stator.Tests.Faults;

/// <summary>A disk that loses power: start a server with <see cref="Environment"/>, kill it, and call <see cref="Strike"/>.</summary>
/// <remarks>
/// It assumes that a sync is honoured, that a write leaves the synced bytes of its sector alone, and that a folder's changes reach
/// the disk no earlier than the creations before them, as a journal has it. A kill with no strike leaves the unsynced at risk.
/// </remarks>
internal sealed class PowerLoss : IDisposable
{
    private readonly TemporaryFolder _scratch = new();

    public PowerLoss() => Directory.CreateDirectory(Root);

    /// <summary>The folder for <c>--data</c>. The server has to create it and its parent.</summary>
    public string Data => DataIn(Root);

    /// <summary>Whether the last server was killed at the sync that was asked for.</summary>
    public bool WasCut => File.Exists(Path.Combine(State, "cut"));

    private string Root => _scratch["disk"];

    private string State => _scratch["state"];

    public static string DataIn(string root) => Path.Combine(root, "parent", "data");

    /// <param name="cutAtSync">The server is killed as it begins this sync, counted from 1.</param>
    /// <param name="sparesLog">Counts only the rarer syncs: of table files, manifests and folders.</param>
    public Dictionary<string, string> Environment(int? cutAtSync = null, bool sparesLog = false, bool ignoresSyncs = false)
    {
        if (WasCut) File.Delete(Path.Combine(State, "cut"));
        var environment = new Dictionary<string, string> { ["LD_PRELOAD"] = Shim.PathOf("power_loss"), ["POWER_ROOT"] = Root, ["POWER_STATE"] = State };
        if (cutAtSync is int sync) environment["POWER_CUT_AT"] = sync.ToString(CultureInfo.InvariantCulture);
        if (sparesLog) environment["POWER_SPARES_LOG"] = "1";
        if (ignoresSyncs) environment["POWER_IGNORES_SYNCS"] = "1";
        return environment;
    }

    /// <summary>Discards or tears some of what was not synced. No server may be running.</summary>
    public void Strike(Random random)
    {
        WriteOutcome(_scratch["outcome"], random);
        Directory.Delete(Root, recursive: true);
        Directory.Delete(State, recursive: true);
        Directory.Move(_scratch["outcome"], Root);
    }

    /// <summary>Writes what a strike could leave to another folder, and changes nothing here.</summary>
    public void WriteOutcome(string target, Random random) => WriteFolder(Find(Root, "-maxdepth", "0")[0], target, random);

    public void Dispose() => _scratch.Dispose();

    private static List<Entry> Find(string path, params string[] depth)
    {
        using var find = Process.Start(new ProcessStartInfo("find", [path, .. depth, "-printf", @"%y %i %f\n"]) { RedirectStandardOutput = true })!;
        var entries = find.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(Entry.Parse);
        return [.. entries.Select(entry => entry with { PresentPath = depth[1] == "0" ? path : Path.Combine(path, entry.Name) })];
    }

    private static byte[] Tear(byte[] durable, byte[] present, Random random)
    {
        if (present.SequenceEqual(durable)) return durable;
        if (present.Length < durable.Length) return random.GetItems([durable, present], 1)[0];
        if (!present.AsSpan().StartsWith(durable)) return random.GetItems([durable, present, Garbage(present.Length, random)], 1)[0];

        int[] lengths = [durable.Length, random.Next(durable.Length, present.Length), present.Length, present.Length];
        byte[] torn = present[..lengths[random.Next(lengths.Length)]];
        int unit = random.Next(2) == 0 ? 512 : 4096;
        double lostShare = random.NextDouble();
        for (int start = durable.Length, end; start < torn.Length; start = end)
        {
            end = Math.Min(((start / unit) + 1) * unit, torn.Length);
            if (random.NextDouble() >= lostShare) continue;
            (random.Next(2) == 0 ? new byte[end - start] : Garbage(end - start, random)).CopyTo(torn, start);
        }
        return torn;
    }

    private static byte[] Garbage(int length, Random random)
    {
        byte[] bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }

    private void WriteFolder(Entry folder, string target, Random random)
    {
        Directory.CreateDirectory(target);
        var present = folder.PresentPath is null ? [] : Find(folder.PresentPath, "-mindepth", "1", "-maxdepth", "1");
        var durable = File.Exists(Recorded(folder, "list")) ? File.ReadAllLines(Recorded(folder, "list")).Select(Entry.Parse).ToList() : [];
        bool losesAllChanges = random.Next(3) == 0;
        foreach (string name in present.Concat(durable).Select(entry => entry.Name).Distinct().Order(StringComparer.Ordinal))
        {
            var (before, now) = (durable.Find(entry => entry.Name == name), present.Find(entry => entry.Name == name));
            bool isUndone = losesAllChanges || (before is not null && random.Next(2) == 0);
            var survivor = isUndone && before?.Inode != now?.Inode ? before : now;
            if (survivor is null) continue;
            if (survivor.IsFolder) WriteFolder(survivor, Path.Combine(target, name), random);
            else WriteFile(survivor, Path.Combine(target, name), random);
        }
    }

    private void WriteFile(Entry file, string target, Random random)
    {
        static byte[] Read(string path) => File.Exists(path) ? File.ReadAllBytes(path) : [];
        File.WriteAllBytes(target, Tear(Read(Recorded(file, "data")), Read(file.PresentPath ?? Recorded(file, "link")), random));
    }

    private string Recorded(Entry entry, string kind) => Path.Combine(State, $"{entry.Inode}.{kind}");

    private sealed record Entry(bool IsFolder, string Inode, string Name, string? PresentPath = null)
    {
        public static Entry Parse(string line)
        {
            string[] fields = line.Split(' ', 3);
            return new Entry(fields[0] == "d", fields[1], fields[2]);
        }
    }
}

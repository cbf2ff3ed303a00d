using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using Stator.Features.Maintenance;
using Stator.Outbound;
using Stator.Server.Dumps;

namespace Stator.Server.Commands;

/// <summary>The options that have a server take dumps on a schedule.</summary>
internal sealed partial class DumpSettings(Command command)
{
    private const string DefaultPeriod = "24h";
    private const int DefaultKeep = 7;

    private readonly Setting<string?> _place = new(
        command, "--dump-to", "Take dumps on a schedule, into this folder or s3://BUCKET/PREFIX at --s3-endpoint.", "PLACE");
    private readonly Setting<string?> _period = new(
        command, "--dump-every", $"The time between scheduled dumps, such as 30m, 6h or 7d. Default: {DefaultPeriod}", "TIME");
    private readonly Setting<int?> _keep = new(
        command, "--dump-keep", $"How many scheduled dumps to keep. Default: {DefaultKeep}", "COUNT");

    /// <param name="dataFolder">Null if the data is kept elsewhere.</param>
    /// <exception cref="UsageException">An option is wrong.</exception>
    public DumpSchedule? ValueIn(ParseResult parsed, AwsEndpoint? s3, string region, bool isolatesKeys, string? dataFolder)
    {
        (string? period, int? keep) = (_period.ValueIn(parsed), _keep.ValueIn(parsed));
        if (_place.ValueIn(parsed) is not { } place)
        {
            if (period is null && keep is null) return null;
            throw new UsageException("--dump-every and --dump-keep need --dump-to. Give it a folder or an s3:// address.");
        }

        if (isolatesKeys) throw new UsageException("--dump-to is not supported with --isolate-keys. Give one of them.");
        if (keep < 1) throw new UsageException($"--dump-keep {keep} would keep no dump. Give at least 1.");
        TimeSpan every = ReadPeriod(period ?? DefaultPeriod);
        IDumpDestination destination = place.Contains("://", StringComparison.Ordinal)
            ? BucketAt(place, s3, region)
            : FolderAt(place, dataFolder);
        return new DumpSchedule(destination, every, keep ?? DefaultKeep);
    }

    private static TimeSpan ReadPeriod(string text)
    {
        if (!PeriodPattern().IsMatch(text))
        {
            throw new UsageException($"--dump-every {text} is not a period. Give a whole number and s, m, h or d, such as 6h.");
        }

        int count = int.Parse(text.AsSpan(..^1), CultureInfo.InvariantCulture);
        return text[^1] switch
        {
            's' => TimeSpan.FromSeconds(count),
            'm' => TimeSpan.FromMinutes(count),
            'h' => TimeSpan.FromHours(count),
            _ => TimeSpan.FromDays(count),
        };
    }

    private static FolderDestination FolderAt(string path, string? dataFolder)
    {
        if (!Directory.Exists(path)) throw new UsageException($"--dump-to {path} is not a folder. Create it first.");
        if (dataFolder is not null && DataFolderBounds.Include(dataFolder, path))
        {
            throw new UsageException($"--dump-to {path} leads to the database's own files in {dataFolder}. Give another folder.");
        }

        return new FolderDestination(Path.GetFullPath(path));
    }

    private static BucketDestination BucketAt(string address, AwsEndpoint? s3, string region)
    {
        Match parts = BucketPattern().Match(address);
        string[] folders = parts.Groups["prefix"].Value.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (!parts.Success || folders.Any(folder => folder is "." or ".."))
        {
            // It is not quoted, since a URL that was meant for --s3-endpoint may hold a key.
            throw new UsageException("--dump-to is not a folder or a bucket's address. Give one such as s3://backups/stator.");
        }

        if (s3 is null) throw new UsageException($"--dump-to {address} needs --s3-endpoint. Give the service's URL.");
        return new BucketDestination(s3, parts.Groups["bucket"].Value, string.Concat(folders.Select(folder => $"{folder}/")), region);
    }

    [GeneratedRegex(@"^[1-9][0-9]{0,5}[smhd]\z")]
    private static partial Regex PeriodPattern();

    [GeneratedRegex(@"^s3://(?<bucket>[A-Za-z0-9][A-Za-z0-9._-]{1,253}[A-Za-z0-9])(/(?<prefix>[^\\\p{Cc}]{0,900}))?\z")]
    private static partial Regex BucketPattern();
}

using Microsoft.Extensions.Logging;
using Stator.Server.Monitoring;

namespace Stator.Server.Security;

/// <summary>
/// The keys of a credentials file, which follow its changes. An edit that breaks it leaves them as they were.
/// </summary>
/// <remarks>
/// The file is polled, which works on every file system and through the swapped links of a mounted secret. A change
/// counts once two polls in a row have seen it, so that a half-written profile, still without its <c>access</c> line,
/// is not taken for the new one.
/// </remarks>
internal sealed class WatchedCredentials : IAsyncDisposable
{
    public static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(500);

    /// <summary>Stator's own limit: thousands of profiles.</summary>
    private const int MaxFileBytes = 1024 * 1024;

    private readonly string _path;
    private readonly ILogger _log;
    private readonly ITimer _timer;
    private volatile Dictionary<string, AccessKey> _keys;

    // Only one poll runs at a time, and only polls use these.
    private Reading _lastSeen;
    private Reading _lastJudged;

    /// <exception cref="UsageException">The file cannot be read or is malformed.</exception>
    public WatchedCredentials(string path, TimeProvider time, ILogger log)
    {
        (_path, _log) = (path, log);
        _lastSeen = _lastJudged = Read();
        _keys = Parse(_lastSeen);
        _timer = time.CreateTimer(_ => Poll(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _timer.Change(PollPeriod, Timeout.InfiniteTimeSpan);
    }

    public AccessKey? Find(ReadOnlySpan<char> id) =>
        _keys.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(id, out AccessKey? key) ? key : null;

    public ValueTask DisposeAsync() => _timer.DisposeAsync();

    private void Poll()
    {
        Reading reading = Read();
        if (reading.Matches(_lastSeen) && !reading.Matches(_lastJudged)) Reload(reading);
        _lastSeen = reading;
        _timer.Change(PollPeriod, Timeout.InfiniteTimeSpan);
    }

    private void Reload(Reading reading)
    {
        _lastJudged = reading;
        try
        {
            _keys = Parse(reading);
            _log.CredentialsReloaded(_path, _keys.Count);
        }
        catch (UsageException broken)
        {
            _log.CredentialsKept(broken.Message);
        }
    }

    private Reading Read()
    {
        try
        {
            using FileStream file = new(_path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            if (!file.CanSeek || file.Length > MaxFileBytes)
            {
                return new Reading([], $"it is not a regular file of at most {MaxFileBytes} bytes");
            }

            byte[] content = new byte[file.Length];
            file.ReadExactly(content);
            return new Reading(content, Failure: null);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return new Reading([], failure.Message.TrimEnd('.'));
        }
    }

    private Dictionary<string, AccessKey> Parse(Reading reading)
    {
        try
        {
            return reading.Failure is null ? CredentialsFile.Parse(reading.Content) : throw Unusable(reading.Failure);
        }
        catch (FormatException malformed)
        {
            throw Unusable(malformed.Message);
        }

        UsageException Unusable(string cause) => new($"The credentials file {_path} cannot be used ({cause}). Correct it.");
    }

    private sealed record Reading(byte[] Content, string? Failure)
    {
        public bool Matches(Reading other) => Failure == other.Failure && Content.AsSpan().SequenceEqual(other.Content);
    }
}

using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Security.Cryptography;

namespace Stator.FaultTest.Deployment;

/// <summary>
/// The processes, ports and files of a run. Disposing it ends the processes and deletes all but their logs.
/// </summary>
internal sealed class Machine : IAsyncDisposable
{
    /// <summary>
    /// Below the ports that Linux gives to outgoing connections, so that none is taken while its owner restarts.
    /// </summary>
    private const int LowestPort = 10_000;
    private const int HighestFirstPort = 30_000;

    /// <summary>PostgreSQL and PgBouncer refuse to run as root.</summary>
    private static readonly string[] AsOrdinaryUser =
        Environment.IsPrivilegedProcess ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] : [];

    private readonly string _logFolder;

    /// <summary>Guards the processes, the logs and <see cref="_isDisposed"/>.</summary>
    private readonly Lock _lock = new();
    private readonly List<ChildProcess> _processes = [];
    private bool _isDisposed;
    private int _lastPort = Random.Shared.Next(LowestPort, HighestFirstPort);

    public Machine(string logFolder) => _logFolder = Directory.CreateDirectory(logFolder).FullName;

    /// <summary>Of the database's one role. Every process gets it in <c>PGPASSWORD</c>.</summary>
    public string Password { get; } = RandomNumberGenerator.GetHexString(24);

    /// <summary>Belongs to the user that the database runs as, once <see cref="PrepareAsync"/> has made it.</summary>
    public string Folder { get; } = Path.Combine(Path.GetTempPath(), $"stator-fault-test-{Guid.NewGuid():N}");

    public static string[] Unprivileged(params string[] command) => [.. AsOrdinaryUser, .. command];

    public Task PrepareAsync() => RunAsync(Unprivileged("mkdir", "-m", "700", Folder));

    public int NewPort()
    {
        IPEndPoint[] taken = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        int port;
        do port = Interlocked.Increment(ref _lastPort);
        while (taken.Any(listener => listener.Port == port));
        return port;
    }

    public async Task<string> WriteFileAsync(string name, params string[] lines)
    {
        string path = Path.Combine(Folder, name);
        await File.WriteAllLinesAsync(path, lines);
        return path;
    }

    /// <summary>Starts a process, and appends its output to the log of that name.</summary>
    public ChildProcess Start(
        string logName, string[] command, Signal endingSignal = Signal.Kill,
        Dictionary<string, string>? environment = null, Action<string>? onLine = null)
    {
        ProcessStartInfo start = new(command[0], command[1..]) { WorkingDirectory = "/" };

        // The user's own settings could lead a process to a database that is not the test's.
        foreach (string name in start.Environment.Keys.Where(IsSetting).ToList()) start.Environment.Remove(name);
        start.Environment["PGPASSWORD"] = Password;
        foreach (var (name, value) in environment ?? []) start.Environment[name] = value;

        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            ChildProcess process = new(start, endingSignal, line =>
            {
                lock (_lock) File.AppendAllLines(Path.Combine(_logFolder, $"{logName}.log"), [line]);
                onLine?.Invoke(line);
            });
            _processes.Add(process);
            return process;
        }
    }

    /// <summary>Runs a command to its end, which must be a success.</summary>
    public async Task RunAsync(params string[] command)
    {
        int exitCode = await Start("commands", command).WaitAsync();
        if (exitCode == 0) return;
        throw new InvalidOperationException($"{string.Join(' ', command)} exited with {exitCode}. See commands.log.");
    }

    public async ValueTask DisposeAsync()
    {
        lock (_lock) _isDisposed = true;
        await Task.WhenAll(_processes.Select(process => process.EndAsync()));
        if (Directory.Exists(Folder)) Directory.Delete(Folder, recursive: true);
    }

    private static bool IsSetting(string variable) =>
        variable.StartsWith("STATOR_", StringComparison.Ordinal) || variable.StartsWith("PG", StringComparison.Ordinal);
}

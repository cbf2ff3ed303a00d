namespace Stator.Tests.Faults;

/// <summary>Switches the faults of <c>faulty_disk.c</c> on and off for the servers of one data folder.</summary>
internal sealed class FaultyDisk(string data) : IDisposable
{
    private readonly TemporaryFolder _faults = new();

    public void Begin(string fault) => File.Create(_faults[fault]).Dispose();

    public void End(string fault) => File.Delete(_faults[fault]);

    /// <param name="environment">Any library that it preloads gets the calls that this one lets through.</param>
    public Task<ServerProcess> ServeAsync(Dictionary<string, string>? environment = null)
    {
        environment ??= [];
        environment["LD_PRELOAD"] = $"{Shim.PathOf("faulty_disk")} {environment.GetValueOrDefault("LD_PRELOAD")}";
        environment["FAULTS"] = _faults.Path;
        environment["FAULTY_DATA"] = data;
        return new ServerProcess(["serve", "--port", "0", "--data", data], environment).ListeningAsync();
    }

    /// <summary>Starts a write, and returns it once it is in the log and its sync is held up. The fault "stall" stays on.</summary>
    public async Task<Task> StallAsync(Func<Task> write)
    {
        Begin("stall");
        var writing = write();
        await ServerProcess.EventuallyAsync(() => Task.FromResult(File.Exists(_faults["stalled"])), "the write reaches its sync");
        End("stalled");
        return writing;
    }

    public void Dispose() => _faults.Dispose();
}

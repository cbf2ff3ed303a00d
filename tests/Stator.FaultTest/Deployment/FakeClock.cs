namespace Stator.FaultTest.Deployment;

/// <summary>A time of day for one process, through libfaketime. It can be set while the process runs.</summary>
internal sealed class FakeClock(Machine machine)
{
    private readonly string _file = Path.Combine(machine.Folder, $"clock-{Guid.NewGuid():N}");

    /// <summary>The monotonic clock is left alone, as it is when a real machine's time is set.</summary>
    public Dictionary<string, string> Variables() => new()
    {
        ["LD_PRELOAD"] = Programs.FakeTimeLibrary!,
        ["FAKETIME_TIMESTAMP_FILE"] = _file,
        ["FAKETIME_CACHE_DURATION"] = "1",
        ["FAKETIME_DONT_FAKE_MONOTONIC"] = "1",
        ["FAKETIME_FORCE_MONOTONIC_FIX"] = "0",
    };

    /// <summary>Takes effect within two seconds.</summary>
    public void SetOffset(TimeSpan offset)
    {
        // The process must never read half a file.
        File.WriteAllText($"{_file}.new", $"{(int)offset.TotalSeconds:+0;-0}\n");
        File.Move($"{_file}.new", _file, overwrite: true);
    }
}

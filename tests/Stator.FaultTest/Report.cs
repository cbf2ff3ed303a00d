using System.Collections.Concurrent;

namespace Stator.FaultTest;

/// <summary>What happened and what broke. Lines carry the time of day in UTC, as the logs of the processes do.</summary>
internal sealed class Report
{
    /// <summary>One lost write can make every later check fail, and the first few failures say all there is to say.</summary>
    private const int MaxViolationsPerCheck = 5;

    private readonly ConcurrentDictionary<string, int> _violationCounts = new();
    private readonly ConcurrentQueue<string> _violations = new();
    private readonly ConcurrentDictionary<string, int> _counts = new();

    public bool HasViolations => !_violations.IsEmpty;

    public static void Note(string text) => Console.WriteLine(Stamped(text));

    /// <summary>Counts work that was done, so that a reader can see what a pass rests on.</summary>
    public void Count(string what) => _counts.AddOrUpdate(what, 1, (_, count) => count + 1);

    public void Violation(string check, string text)
    {
        if (_violationCounts.AddOrUpdate(check, 1, (_, count) => count + 1) > MaxViolationsPerCheck) return;
        _violations.Enqueue(Stamped($"{check}: {text}"));
        Note($"VIOLATION {check}: {text}");
    }

    public void Violations(string check, IEnumerable<string> texts)
    {
        foreach (string text in texts) Violation(check, text);
    }

    public void PrintSummary(Settings settings, IEnumerable<string> injected)
    {
        Console.WriteLine();
        foreach (var (what, count) in _counts.OrderBy(entry => entry.Key)) Console.WriteLine($"{count,9} {what}");
        Console.WriteLine($"\nSchedule: {string.Join(", ", injected)}");
        Console.WriteLine($"Logs:     {settings.LogFolder}");
        Console.WriteLine($"Repeat:   {settings}");
        Console.WriteLine($"\n{(HasViolations ? "FAILED" : "Passed")} with seed {settings.Seed}.");
        foreach (string violation in _violations) Console.WriteLine(violation);
        foreach (var (check, count) in _violationCounts.Where(entry => entry.Value > MaxViolationsPerCheck))
        {
            Console.WriteLine($"{check}: and {count - MaxViolationsPerCheck} more.");
        }
    }

    private static string Stamped(string text) => $"{DateTime.UtcNow:HH:mm:ss.f} {text}";
}

namespace Stator.FaultTest.Checks;

/// <summary>One answered operation on a register that holds a list.</summary>
/// <param name="Appended">The unique value that a write added. Null for a read.</param>
/// <param name="Seen">The whole list, as the answer gave it.</param>
/// <param name="FoundItselfApplied">A retry met the value of an earlier try, which later writes may have followed.</param>
internal sealed record RegisterOperation(Interval Time, string? Appended, string[] Seen, bool FoundItselfApplied = false)
{
    /// <summary>How long the list was just before the operation took effect.</summary>
    public int Position => Appended is null ? Seen.Length : Array.IndexOf(Seen, Appended);
}

/// <summary>
/// Checks that a register is linearizable. Its final list gives the order of all writes, so there is nothing to search
/// for.
/// </summary>
internal static class RegisterHistory
{
    public static IEnumerable<string> Violations(IReadOnlyCollection<RegisterOperation> history, string[] final)
    {
        foreach (var (value, count) in final.CountBy(value => value))
        {
            if (count > 1) yield return $"{value} was applied twice.";
            if (!history.Any(operation => operation.Appended == value)) yield return $"Nobody wrote {value}.";
        }

        foreach (RegisterOperation operation in history)
        {
            if (ViolationBy(operation, history, final) is { } violation) yield return violation;
        }
    }

    private static string? ViolationBy(RegisterOperation operation, IReadOnlyCollection<RegisterOperation> history, string[] final)
    {
        string name = operation.Appended is null ? "A read" : $"The write of {operation.Appended}";
        if (operation.Appended is { } appended)
        {
            if (!final.Contains(appended)) return $"{name} was acknowledged and is lost.";
            bool seesItself = operation.FoundItselfApplied
                ? operation.Seen.Contains(appended)
                : operation.Seen.LastOrDefault() == appended;
            if (!seesItself) return $"{name} did not see itself last.";
        }

        int agreed = final.AsSpan().CommonPrefixLength(operation.Seen);
        if (agreed < operation.Seen.Length) return $"{name} saw {operation.Seen[agreed]} at a place where it did not last.";

        var missed = history.FirstOrDefault(other => other.Time.Precedes(operation.Time) && other.Seen.Length > operation.Position);
        if (missed is not null) return $"{name} missed {missed.Seen[^1]}, which an earlier answer had shown.";

        var early = history.FirstOrDefault(other => operation.Time.Precedes(other.Time) && operation.Seen.Contains(other.Appended));
        return early is null ? null : $"{name} saw {early.Appended} before it was sent.";
    }
}

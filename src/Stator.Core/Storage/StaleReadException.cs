namespace Stator.Storage;

/// <summary>
/// Something that the work was planned on, such as a table's definition or a job's progress, has changed. Nothing was
/// written. The dispatcher and the job runner handle it by starting the work again.
/// </summary>
internal sealed class StaleReadException() : Exception("What was read has changed since.")
{
    /// <summary>
    /// Stator's own limit. A table's definition can change under a request a few times, but not without end.
    /// </summary>
    public const int MaxAttempts = 64;
}

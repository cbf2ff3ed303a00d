namespace Stator.Storage;

/// <summary>
/// The store failed. The message names the cause and, where the store is being opened, what to do about it.
/// </summary>
/// <remarks>
/// A failure may be neither transient nor damage: a refused password, say, lasts until an operator fixes it, and loses
/// nothing.
/// </remarks>
internal sealed class StoreException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether the same call may well succeed soon, as when a database is restarting.</summary>
    public bool IsTransient { get; init; }

    /// <summary>
    /// Whether stored bytes were read and found to be wrong, so that trying again cannot help. Failing to read them is
    /// not damage.
    /// </summary>
    public bool IsDamage { get; init; }

    /// <summary>
    /// The cause in words that a client may see. The message itself may name files or hosts, and goes only to the log.
    /// </summary>
    public string? ClientMessage { get; init; }

    public static StoreException ToldToClient(string message) => new(message) { ClientMessage = message };

    /// <param name="message">Is shown to clients.</param>
    public static StoreException Damage(string message, Exception? cause = null) =>
        new(message, cause) { IsDamage = true, ClientMessage = message };
}

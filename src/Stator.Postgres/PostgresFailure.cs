using System.Net.Sockets;
using System.Security.Cryptography;
using Npgsql;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>Turns what Npgsql throws into a <see cref="StoreException"/> of the right kind.</summary>
internal static class PostgresFailure
{
    /// <summary>
    /// The classes of SQLSTATE that find fault with a statement, its data or the schema. All others come and go with
    /// circumstances.
    /// </summary>
    private static readonly string[] LastingClasses = ["0A", "22", "23", "3F", "42", "54", "P0"];

    /// <param name="place">What failed, in words that are safe to log.</param>
    public static async Task<T> TranslatedAsync<T>(this Task<T> work, object place)
    {
        try
        {
            return await work;
        }
        catch (Exception failure) when (IsOfConnection(failure) || IsOfClientCertificate(failure))
        {
            string? state = (failure as PostgresException)?.SqlState;
            bool isDamage = state is PostgresErrorCodes.DataCorrupted or PostgresErrorCodes.IndexCorrupted;
            bool isLasting = isDamage || LastingClasses.Contains(state?[..2]);
            string message = $"{place} failed: {Describe(failure)}";
            throw new StoreException(message, failure) { IsDamage = isDamage, IsTransient = !isLasting };
        }
    }

    /// <summary>
    /// Whether PostgreSQL gave up waiting for a lock, in which case the transaction has changed nothing.
    /// </summary>
    public static bool IsLockTimeout(this StoreException failure) =>
        failure.InnerException is PostgresException { SqlState: PostgresErrorCodes.LockNotAvailable };

    private static bool IsOfConnection(Exception failure) =>
        failure is NpgsqlException or SocketException or IOException or TimeoutException;

    /// <summary>
    /// Npgsql reads the certificate's files for each connection, and lets their errors through, as when they are being
    /// replaced.
    /// </summary>
    private static bool IsOfClientCertificate(Exception failure) =>
        failure is CryptographicException or UnauthorizedAccessException or ArgumentException { ParamName: "privateKey" };

    private static string Describe(Exception failure) => failure switch
    {
        PostgresException answer => $"{answer.MessageText} (SQLSTATE {answer.SqlState})",
        { InnerException: { } cause } => $"{failure.Message.TrimEnd('.')}: {Describe(cause)}",
        _ => failure.Message,
    };
}

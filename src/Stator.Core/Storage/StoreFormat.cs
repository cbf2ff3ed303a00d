namespace Stator.Storage;

/// <summary>
/// The version of what is stored, as <c>docs/storage-format.md</c> describes it. Each store records and checks it.
/// </summary>
internal static class StoreFormat
{
    public const int Version = 2;

    /// <exception cref="StoreException">The data was written by a later release.</exception>
    public static void RequireReadable(int storedVersion, string location)
    {
        if (storedVersion > Version)
        {
            throw new StoreException(
                $"{location} has format version {storedVersion}, and this Stator reads up to version {Version}. "
                + "Upgrade Stator to open it.");
        }
    }
}

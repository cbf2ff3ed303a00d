using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Stator.RocksDb;

/// <summary>
/// Makes a folder's entries durable. Syncing a new file does not promise that its name outlasts a power cut.
/// </summary>
internal static partial class DirectorySync
{
    private const int ReadOnly = 0;

    /// <summary>
    /// Skips a folder that this user may not open, which it cannot have created. Windows has no such call.
    /// </summary>
    public static void FlushWithAncestors(string path)
    {
        if (OperatingSystem.IsWindows()) return;
        for (string? folder = path; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            // .NET refuses to open a folder as a file.
            int descriptor = Open(folder, ReadOnly);
            if (descriptor < 0) continue;
            using SafeFileHandle handle = new(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(handle);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}

using Microsoft.Win32.SafeHandles;

namespace Stator.Server.ImportExport;

/// <summary>Standard output, for a command that writes data to it.</summary>
internal static class StandardOutput
{
    /// <remarks>
    /// The console's own stream ignores a broken pipe, so data that nobody received would seem to have been written. But
    /// in a file a <see cref="FileStream"/> keeps a position of its own, and the shell's next command would then write
    /// over the data.
    /// </remarks>
    public static Stream Open()
    {
        if (OperatingSystem.IsWindows()) return Console.OpenStandardOutput();
        FileStream direct = new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        if (!direct.CanSeek) return direct;
        direct.Dispose();
        return Console.OpenStandardOutput();
    }
}

using System.Collections.Concurrent;
using System.Diagnostics;

namespace Stator.Tests.Faults;

/// <summary>The C files in this folder, compiled for <c>LD_PRELOAD</c> once in each run.</summary>
internal static class Shim
{
    private static readonly ConcurrentDictionary<string, Lazy<string>> Compiled = [];

    public static string PathOf(string name)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The faults are injected with LD_PRELOAD.");
        return Compiled.GetOrAdd(name, _ => new Lazy<string>(() => Compile(name))).Value;
    }

    /// <summary>It is moved into place, since a server of another run may have the last one loaded.</summary>
    private static string Compile(string name)
    {
        string source = Path.Combine(Repository.Root, "tests", "Stator.Tests", "Faults", $"{name}.c");
        string library = Path.Combine(AppContext.BaseDirectory, $"{name}.so");
        string draft = $"{library}.{Environment.ProcessId}";
        using var compiler = Process.Start("cc", ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", draft, source, "-ldl"]);
        compiler.WaitForExit();
        Assert.Equal(0, compiler.ExitCode);
        File.Move(draft, library, overwrite: true);
        return library;
    }
}

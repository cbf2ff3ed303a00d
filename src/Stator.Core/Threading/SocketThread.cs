using System.Runtime.CompilerServices;

namespace Stator.Threading;

/// <summary>A request starts on the thread that received it, and goes on wherever the store answers. Other requests wait for those threads.</summary>
internal static class SocketThread
{
    /// <summary>Set on a thread that all writes wait for. It may finish requests, but must not be given new ones.</summary>
    [field: ThreadStatic]
    public static bool IsStoreWriter { get; set; }

    /// <summary>Await this before anything that blocks or takes long. What follows runs on the thread pool.</summary>
    public static ConfiguredTaskAwaitable Leave() => Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
}

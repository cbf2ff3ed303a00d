using System.Runtime.CompilerServices;
using Stator.Model;

namespace Stator.Threading;

/// <summary>
/// The threads that many requests wait for: the socket threads, and the store's writer while it completes commits.
/// </summary>
/// <remarks>
/// A request starts on the thread that received it, and after each await goes on wherever the store answered. That
/// saves a thread switch for most requests, and means that nothing slow may run before a <see cref="Leave"/>, with no
/// other await in between. Two checks hold code to this. The calls in <c>BannedSymbols.txt</c>, which block, fail the
/// build unless they are marked as meant. And code that is meant to block calls <see cref="RequireMayBlock"/>, which
/// fails any test that reaches it on such a thread.
/// </remarks>
internal static class SharedThread
{
    /// <summary>Whether the current thread is one. The host and the store set it.</summary>
    [field: ThreadStatic]
    public static bool IsCurrent { get; set; }

    /// <summary>
    /// Set on a thread that all writes wait for. It may finish requests, but must not be given new ones.
    /// </summary>
    [field: ThreadStatic]
    public static bool IsStoreWriter { get; set; }

    /// <summary>Await this before anything that blocks or takes long. What follows runs on the thread pool.</summary>
    public static ConfiguredTaskAwaitable Leave() => Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);

    public static void RequireMayBlock() =>
        Invariant.Require(!IsCurrent, "Nothing blocks a socket thread or the store's writer.");
}

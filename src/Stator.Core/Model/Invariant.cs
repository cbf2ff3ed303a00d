using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;

namespace Stator.Model;

/// <summary>Checks of what the code believes. They are on in every build, because the tests run the release build.</summary>
/// <remarks>
/// A broken one fails the request or job step that met it, before it commits, and is logged with <see cref="BrokenPrefix"/>.
/// A test fails if that is in the log of its database or server.
/// </remarks>
internal static class Invariant
{
    public const string BrokenPrefix = "Broken invariant: ";

    /// <param name="belief">What is always true, as a constant sentence: it is logged, so it must hold none of the user's data.</param>
    public static void Require([DoesNotReturnIf(false)] bool holds, string belief)
    {
        if (!holds) throw Broken(belief);
    }

    public static UnreachableException Broken(string belief) => new(BrokenPrefix + belief);
}

using System.Buffers;

namespace Stator.Protocol;

/// <summary>A pattern from the service model.</summary>
/// <param name="Text">The regular expression, as an error shows it.</param>
internal sealed record TextPattern(string Text, Func<string, bool> Matches)
{
    private static readonly SearchValues<char> NameCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-");

    /// <summary>For the names of tables, indexes and backups.</summary>
    public static readonly TextPattern Name = new("[a-zA-Z0-9_.-]+", text => text.Length > 0 && !text.ContainsAnyExcept(NameCharacters));
}

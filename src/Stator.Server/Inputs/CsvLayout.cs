using System.Text;
using Stator.ItemFiles;

namespace Stator.Server.Inputs;

/// <summary>
/// Finds a CSV file's header and delimiter without guessing: they are the line and the character that name the table's
/// key.
/// </summary>
internal static class CsvLayout
{
    /// <summary>Titles, notes and Excel's <c>sep=;</c> may come before the header.</summary>
    private const int MaxLinesBeforeHeader = 100;
    private const string UsualDelimiters = ",;\t|";

    /// <summary>Moves the window to the header, and says how to read from there.</summary>
    /// <exception cref="ItemFileException">There is no header, or it lacks a column that was given a type.</exception>
    public static CsvOptions Find(TextWindow text, ReadSettings settings, TableKeys table)
    {
        CsvOptions options = new() { Types = settings.TypesFor(table), HasDecimalComma = settings.HasDecimalComma };
        if (settings.Header is { } given)
        {
            RequireTypedColumns(given, settings, line: null);
            return options with { Header = given, Delimiter = settings.Delimiter ?? ',' };
        }

        string? firstLine = null;
        for (; text.Line <= MaxLinesBeforeHeader && text.HasMore() && text.PeekLine() is { } line; text.TakeLine())
        {
            // With a single column, every delimiter fits. So the one that gives the most columns is the file's.
            (char delimiter, List<string>? columns) = (settings.Delimiter?.ToString() ?? UsualDelimiters)
                .Select(candidate => (candidate, Columns: ColumnsOf(text, candidate)))
                .Where(split => split.Columns is not null && table.Names.All(split.Columns.Contains))
                .OrderByDescending(split => split.Columns!.Count)
                .FirstOrDefault();
            if (columns is not null)
            {
                RequireTypedColumns(columns, settings, text.Line);
                int delimiters = line.Span.Count((byte)delimiter);
                int delimitersWithSpace = line.Span.Count([(byte)delimiter, (byte)' ']);
                bool skipsSpaces = columns.Count > 1 && delimitersWithSpace == delimiters;
                return options with { Delimiter = delimiter, SkipsSpaces = skipsSpaces };
            }

            SavedText.RequireUtf8(line.Span, text.Line);
            if (line.Span.ContainsAnyExcept(" \t"u8)) firstLine ??= Encoding.UTF8.GetString(line.Span);
        }

        bool isBlankFile = firstLine is null && !text.HasMore();
        if (isBlankFile) return options;
        throw new ItemFileException(FileErrors.NoHeader(table.Names, firstLine ?? ""));
    }

    private static List<string>? ColumnsOf(TextWindow text, char delimiter) =>
        CsvRow.Peek(text, (byte)delimiter)?.ConvertAll(name => name.Trim());

    private static void RequireTypedColumns(IReadOnlyList<string> columns, ReadSettings settings, long? line)
    {
        string? absent = settings.Types.Keys.Except(columns).FirstOrDefault();
        if (absent is not null) throw new ItemFileException(FileErrors.NoSuchColumn(absent), line);
    }
}

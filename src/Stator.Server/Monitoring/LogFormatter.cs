using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;
using Stator.Server.Http;

namespace Stator.Server.Monitoring;

internal enum LogFormat
{
    Text,
    Json,
}

/// <summary>
/// Writes each event as exactly one line, with the id of the request that caused it. No text of a client's can forge a
/// line.
/// </summary>
internal sealed class LogFormatter(LogFormat format, TimeProvider time) : ConsoleFormatter(FormatterName)
{
    public const string FormatterName = "stator";

    /// <summary>The logging library's own field, which holds the message's template.</summary>
    private const string TemplateField = "{OriginalFormat}";

    public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
    {
        Line line = new(
            time.GetUtcNow().ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture),
            logEntry.LogLevel == LogLevel.Information ? "info" : logEntry.LogLevel.ToString().ToLowerInvariant(),
            logEntry.Formatter(logEntry.State, logEntry.Exception),
            logEntry.Exception?.ToString());
        var fields = logEntry.State as IEnumerable<KeyValuePair<string, object?>>;
        if (format == LogFormat.Json) textWriter.Write(AsJson(line, logEntry.EventId.Name, fields));
        else WriteText(line, textWriter);
        textWriter.Write('\n');
    }

    private static void WriteText(Line line, TextWriter output)
    {
        output.Write($"{line.Time} {line.Level} {(RequestId.Current is { } id ? $"[{id}] " : "")}");
        foreach (char character in line.Exception is null ? line.Message : $"{line.Message}: {line.Exception}")
        {
            if (character == '\n') output.Write(@"\n");
            else if (char.IsControl(character) || character is '\u2028' or '\u2029') output.Write($@"\u{(int)character:x4}");
            else output.Write(character);
        }
    }

    private static string AsJson(Line line, string? eventName, IEnumerable<KeyValuePair<string, object?>>? fields)
    {
        ArrayBufferWriter<byte> bytes = new();
        using (Utf8JsonWriter json = new(bytes, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            json.WriteString("time", line.Time);
            json.WriteString("level", line.Level);
            WriteField(json, "event", eventName);
            WriteField(json, "requestId", RequestId.Current);
            json.WriteString("message", line.Message);
            WriteField(json, "exception", line.Exception);
            json.WriteStartObject("fields");
            foreach ((string name, object? value) in fields ?? [])
            {
                if (name != TemplateField) WriteField(json, JsonNamingPolicy.CamelCase.ConvertName(name), value);
            }

            json.WriteEndObject();
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }

    private static void WriteField(Utf8JsonWriter json, string name, object? value)
    {
        if (value is int or long) json.WriteNumber(name, Convert.ToInt64(value, CultureInfo.InvariantCulture));
        else if (value is double number && double.IsFinite(number)) json.WriteNumber(name, number);
        else if (value is not null) json.WriteString(name, Convert.ToString(value, CultureInfo.InvariantCulture));
    }

    private sealed record Line(string Time, string Level, string Message, string? Exception);
}

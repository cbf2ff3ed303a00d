using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Microsoft.Extensions.Options;

namespace Stator.Server.Monitoring;

/// <summary>The server's log, on standard error.</summary>
internal static class ConsoleLog
{
    /// <summary>Disposing the result writes out the lines that are still queued.</summary>
    public static LoggerFactory Open(LogFormat format, TimeProvider time)
    {
        ConfigureOptions<ConsoleLoggerOptions> setup = new(console =>
        {
            console.FormatterName = LogFormatter.FormatterName;
            console.LogToStandardErrorThreshold = LogLevel.Trace;
            // A log that nobody reads must not stop a socket thread. The library reports how many lines it dropped.
            console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        });
        OptionsMonitor<ConsoleLoggerOptions> options = new(new OptionsFactory<ConsoleLoggerOptions>([setup], []), [], new OptionsCache<ConsoleLoggerOptions>());
        LoggerFactory logs = new([], new LoggerFilterOptions { MinLevel = LogLevel.Information }.AddFilter("Microsoft", LogLevel.Warning));
        logs.AddProvider(new ConsoleLoggerProvider(options, [new LogFormatter(format, time)]));
        return logs;
    }
}

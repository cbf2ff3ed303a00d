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
        OptionsFactory<ConsoleLoggerOptions> factory = new([setup], []);
        OptionsMonitor<ConsoleLoggerOptions> options = new(factory, [], new OptionsCache<ConsoleLoggerOptions>());
        LoggerFilterOptions filter = new() { MinLevel = LogLevel.Information };
        LoggerFactory logs = new([], filter.AddFilter("Microsoft", LogLevel.Warning));
        logs.AddProvider(new ConsoleLoggerProvider(options, [new LogFormatter(format, time)]));
        return logs;
    }
}

using Microsoft.Extensions.Logging;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Dispatch;

/// <summary>Turns what an operation threw into the error that its client may see, and logs what the client may not.</summary>
internal sealed partial class FailureReporter(ILogger log)
{
    public ApiException ErrorFor(Exception failure, string? operation)
    {
        if (failure is ApiException error) return error;
        string? cause = (failure as StoreException)?.ClientMessage;
        if (failure is StoreException { IsTransient: true })
        {
            LogUnavailable(log, operation, failure.Message);
            return cause is null ? RequestErrors.StoreUnavailable() : RequestErrors.Unavailable(cause);
        }
        LogFailure(log, operation, failure);
        return cause is null ? RequestErrors.InternalFailure() : StoreErrors.Failed(cause);
    }

    [LoggerMessage(LogLevel.Warning, "{Operation} found the store unavailable: {Cause}")]
    private static partial void LogUnavailable(ILogger logger, string? operation, string cause);

    [LoggerMessage(LogLevel.Error, "{Operation} failed")]
    private static partial void LogFailure(ILogger logger, string? operation, Exception failure);
}

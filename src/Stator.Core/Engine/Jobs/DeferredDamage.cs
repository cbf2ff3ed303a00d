using System.Runtime.ExceptionServices;
using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>
/// Lets work on many independent things go on past a damaged one, and still fail in the end, so that it is reported.
/// </summary>
internal sealed class DeferredDamage
{
    private ExceptionDispatchInfo? _first;

    /// <summary>
    /// False if the work met damage. Any other failure is passed on at once, since the rest would most likely fail too.
    /// </summary>
    public async ValueTask<bool> TryAsync(Func<ValueTask> work)
    {
        try
        {
            await work();
            return true;
        }
        catch (StoreException failure) when (failure.IsDamage)
        {
            _first ??= ExceptionDispatchInfo.Capture(failure);
            return false;
        }
    }

    public void ThrowIfAny() => _first?.Throw();
}

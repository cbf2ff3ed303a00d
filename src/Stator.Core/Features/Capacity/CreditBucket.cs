namespace Stator.Features.Capacity;

/// <summary>The capacity units that a table or index has left to spend, on reads or on writes.</summary>
/// <remarks>
/// A request's cost is known only afterwards, so the balance may fall below zero. The debt is paid before the next
/// request.
/// </remarks>
/// <param name="since">When the credit began to build up, from one second's worth.</param>
internal sealed class CreditBucket(long unitsPerSecond, DateTimeOffset since)
{
    /// <summary>DynamoDB keeps up to five minutes of unused capacity: Developer Guide, "Burst capacity".</summary>
    private const double BurstSeconds = 300;

    private readonly Lock _lock = new();
    private long _unitsPerSecond = unitsPerSecond;
    private double _balance = unitsPerSecond;
    private DateTimeOffset _updatedAt = since;

    /// <summary>
    /// Brings the balance up to date, and says whether it covers <paramref name="needed"/>. If so,
    /// <paramref name="taken"/> is spent.
    /// </summary>
    public bool TryTake(double needed, double taken, long presentRate, DateTimeOffset now)
    {
        lock (_lock)
        {
            // A new rate was set at some time since the last request. The client gets the benefit of the doubt.
            double earned = Math.Max(0, (now - _updatedAt).TotalSeconds) * Math.Max(_unitsPerSecond, presentRate);
            _balance = Math.Min(_balance + earned, BurstSeconds * presentRate);
            _unitsPerSecond = presentRate;
            _updatedAt = now;
            if (_balance < needed) return false;
            _balance -= taken;
            return true;
        }
    }

    /// <param name="units">Negative for a refund.</param>
    public void Charge(double units)
    {
        lock (_lock) _balance -= units;
    }
}

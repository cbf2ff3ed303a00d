using System.Numerics;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Server.Http;

/// <summary>
/// Caps the memory that clients can make the server hold in bodies and responses, at three eighths of its budget.
/// </summary>
/// <remarks>
/// An eighth is an allowance that ordinary bodies and all responses share. A body is charged as its bytes arrive, so
/// announcing one costs the server nothing. A quarter is a few slots, each big enough for the largest request. A body
/// that is large, or finds the allowance spent, queues for a slot and is not read meanwhile, which is back-pressure.
/// Reads that gather many items take turns too, since each may need tens of megabytes. A turn is the last thing that a
/// request waits for, so there is no deadlock. Small messages are never held up: the limit on connections bounds those.
/// </remarks>
internal sealed class RequestMemory(int budgetMegabytes) : IDisposable
{
    public const int SmallMessageBytes = 8 * 1024;
    public const int LargeBodyBytes = Megabyte;

    private const int Megabyte = 1024 * 1024;

    /// <summary>A body's buffer, its parsed document and the items made from it, as a multiple of its length.</summary>
    private const int BodyCostFactor = 4;
    private const long SlotBytes = BodyCostFactor * Limits.MaxRequestBytes;

    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(10);

    private readonly long _allowanceBytes = (long)budgetMegabytes * Megabyte / 8;
    private readonly SemaphoreSlim _slots = new(SlotsIn(budgetMegabytes));
    private readonly SemaphoreSlim _gatheringTurns = new(2 * SlotsIn(budgetMegabytes));
    private long _chargedBytes;

    public long ReservedBytes =>
        Volatile.Read(ref _chargedBytes) + ((SlotsIn(budgetMegabytes) - _slots.CurrentCount) * SlotBytes);

    /// <summary>Whether responses that could not be refused have taken more than the allowance.</summary>
    public bool IsOverdrawn => Volatile.Read(ref _chargedBytes) > _allowanceBytes;

    public void Dispose()
    {
        _slots.Dispose();
        _gatheringTurns.Dispose();
    }

    private static int SlotsIn(int budgetMegabytes) => (int)Math.Max(1, (long)budgetMegabytes * Megabyte / 4 / SlotBytes);

    /// <summary>What one request holds: first for its body, then for its response.</summary>
    internal sealed class Lease(RequestMemory memory) : IRequestBudget, IDisposable
    {
        private long _bytes;
        private bool _hasSlot;
        private bool _hasTurn;
        private bool _onlyReads;

        /// <summary>
        /// Makes room for the body to grow to this length. Bodies leave half of the allowance to responses.
        /// </summary>
        /// <exception cref="ApiException">No room came free in time.</exception>
        public ValueTask CoverBodyAsync(long length)
        {
            if (length <= SmallMessageBytes || _hasSlot) return default;
            bool fitsAllowance = length <= LargeBodyBytes && TryCharge(length * BodyCostFactor, memory._allowanceBytes / 2);
            return fitsAllowance ? default : TakeSlotAsync();
        }

        public ValueTask ReserveAsync(bool onlyReads, bool gathersItems)
        {
            _onlyReads = onlyReads;

            // A write that has been applied must get its response, so a write can be refused only before it runs.
            if (!onlyReads && memory.IsOverdrawn) throw HttpErrors.Busy();
            return gathersItems && !_hasTurn ? TakeTurnAsync() : default;
        }

        /// <summary>
        /// Gives up the body's room and any turn, and takes room for a response. That can fail only for a read.
        /// </summary>
        public bool TryCoverResponse(int length)
        {
            Dispose();
            // The pool's arrays come in powers of two.
            if (length <= SmallMessageBytes) return true;
            uint pooledBytes = BitOperations.RoundUpToPowerOf2((uint)length);
            return TryCharge(pooledBytes, _onlyReads ? memory._allowanceBytes : long.MaxValue);
        }

        public void Dispose()
        {
            if (_bytes > 0) Interlocked.Add(ref memory._chargedBytes, -_bytes);
            if (_hasSlot) memory._slots.Release();
            if (_hasTurn) memory._gatheringTurns.Release();
            (_bytes, _hasSlot, _hasTurn) = (0, false, false);
        }

        /// <summary>
        /// A request that is alone always gets its charge, so that no budget is too small for a legal response.
        /// </summary>
        private bool TryCharge(long bytes, long limit)
        {
            long total = Interlocked.Add(ref memory._chargedBytes, bytes - _bytes);
            bool fits = total <= limit || total == bytes;
            if (fits) _bytes = bytes;
            else Interlocked.Add(ref memory._chargedBytes, _bytes - bytes);
            return fits;
        }

        private async ValueTask TakeTurnAsync()
        {
            if (!await memory._gatheringTurns.WaitAsync(LongestWait)) throw HttpErrors.Busy();
            _hasTurn = true;
        }

        private async ValueTask TakeSlotAsync()
        {
            if (!await memory._slots.WaitAsync(LongestWait)) throw HttpErrors.Busy();
            Dispose();
            _hasSlot = true;
        }
    }
}

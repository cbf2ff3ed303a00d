using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// Sends requests in batches: at once while there is a free sender, and otherwise together with all that have come
/// meanwhile.
/// </summary>
/// <remarks>
/// A request never joins a batch that has been sent, so a read sees all that was committed before it was asked for.
/// Nothing is sent twice. <see cref="_lock"/> guards the queue and the count of senders; the queue is empty unless a
/// sender is running.
/// </remarks>
/// <param name="send">Gives a result for each request, in order.</param>
/// <param name="maxWeight">A batch ends with the request that takes it to this weight.</param>
internal sealed class Batcher<TRequest, TResult>(Func<List<TRequest>, Task<TResult[]>> send, int maxSenders, int maxWeight)
{
    /// <summary>Far more than one batch, and few enough to clear in about a second.</summary>
    private const int MaxQueued = 10_000;

    private readonly Lock _lock = new();
    private readonly Queue<Waiter> _queue = [];
    private int _senders;

    public Task<TResult> SendAsync(TRequest request, int weight)
    {
        Waiter waiter = new(request, weight);
        lock (_lock)
        {
            if (_queue.Count == MaxQueued)
            {
                throw new StoreException("Too many requests are waiting for PostgreSQL.") { IsTransient = true };
            }

            _queue.Enqueue(waiter);
            if (_senders == maxSenders) return waiter.Task;
            _senders++;
        }

        _ = SendQueuedAsync();
        return waiter.Task;
    }

    private async Task SendQueuedAsync()
    {
        while (TakeBatchOrRetire() is { } batch)
        {
            try
            {
                TResult[] results = await send(batch.ConvertAll(waiter => waiter.Request));
                for (int i = 0; i < batch.Count; i++) batch[i].SetResult(results[i]);
            }
            catch (Exception failure)
            {
                // While the database is away, those in the queue would each wait out a time limit of their own to learn
                // the same.
                if (failure is StoreException { IsTransient: true }) batch.AddRange(TakeAll());
                foreach (Waiter waiter in batch) waiter.TrySetException(failure);
            }
        }
    }

    private List<Waiter>? TakeBatchOrRetire()
    {
        lock (_lock)
        {
            if (_queue.Count == 0)
            {
                _senders--;
                return null;
            }

            List<Waiter> batch = [];
            int weight = 0;
            while (weight < maxWeight && _queue.TryDequeue(out Waiter? next))
            {
                batch.Add(next);
                weight += next.Weight;
            }

            return batch;
        }
    }

    private Waiter[] TakeAll()
    {
        lock (_lock)
        {
            Waiter[] all = [.. _queue];
            _queue.Clear();
            return all;
        }
    }

    private sealed class Waiter(TRequest request, int weight)
        : TaskCompletionSource<TResult>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public TRequest Request => request;

        public int Weight => weight;
    }
}

using System.Collections.Concurrent;

namespace Stator.Server.Http;

/// <summary>The one thread that parses large bodies. It starts with the first of them.</summary>
/// <remarks>
/// Parsing dense JSON borrows arrays of up to fifteen times its length from the shared pool, which then keeps them for
/// the thread that gave them back. On the thread pool every thread would come to hold such a set. The queue is bounded
/// by the slots of <see cref="RequestMemory"/>, one of which every large body has.
/// </remarks>
internal static class LargeBodyThread
{
    private static readonly Lazy<Scheduler> Shared = new(() => new Scheduler());

    /// <summary>Runs the work up to its first wait, after which it goes on wherever that wait ends.</summary>
    public static Task RunAsync(Func<Task> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.HideScheduler, Shared.Value).Unwrap();

    private sealed class Scheduler : TaskScheduler
    {
        private readonly BlockingCollection<Task> _queue = [];

        public Scheduler() => new Thread(Run) { Name = "Large bodies", IsBackground = true }.UnsafeStart();

        protected override void QueueTask(Task task) => _queue.Add(task);

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

        protected override IEnumerable<Task> GetScheduledTasks() => _queue.ToArray();

        private void Run()
        {
            foreach (Task task in _queue.GetConsumingEnumerable()) TryExecuteTask(task);
        }
    }
}

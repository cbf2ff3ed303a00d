using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>
/// The database gets only the start of a commit, and the connection stays open. The rest comes late, or never.
/// </summary>
/// <remarks>
/// This is what it sees of a server that is frozen or cut off at that byte, and no keepalive can find it out.
/// </remarks>
internal sealed class HalfSentCommit : IFault
{
    /// <summary>
    /// Covers the short messages that end a request, where a server may have sent everything but the word to commit.
    /// </summary>
    private const int LastBytes = 24;

    public string Name => "half-sent-commit";

    public IEnumerable<Requirement> Requirements => [Requirement.Relay, Requirement.SecondServer];

    public async Task InjectAsync(Scene scene, Random random)
    {
        double fraction = random.NextDouble();
        int lastBytes = random.Next(1, LastBytes + 1);
        await StallAsync(scene, random, length => 1 + (int)(fraction * (length - 1)));
        await scene.Progress.ExpectRecoveryAsync();
        await StallAsync(scene, random, length => length - lastBytes);
    }

    /// <param name="bytesToForward">Of a commit of the given length.</param>
    private static async Task StallAsync(Scene scene, Random random, Func<int, int> bytesToForward)
    {
        Server server = random.OneOf(scene.Site.Servers.Where(server => server.Route.HasRelay));
        (TimeSpan duration, bool deliversLate) = (random.Seconds(2, 5), random.Flip());
        LargeItem item = new(scene, random);

        TaskCompletionSource stalled = new(TaskCreationOptions.RunContinuationsAsynchronously);
        TaskCompletionSource released = new(TaskCreationOptions.RunContinuationsAsynchronously);
        server.LinkTo(scene.Site.Cluster.Primary).Relay!.Intercept(item.Marker, async (connection, start) =>
        {
            byte[] commit = await connection.ReadRestAsync(start);
            int forwarded = bytesToForward(commit.Length);
            await connection.ForwardAsync(commit.AsMemory(0, forwarded));
            string fate = deliversLate ? "comes late" : "never comes";
            Report.Note($"{server} has sent {forwarded} of {commit.Length} bytes of a commit, and the rest {fate}");
            stalled.SetResult();
            await released.Task;
            if (deliversLate) await connection.ForwardAsync(commit.AsMemory(forwarded));
            else connection.Dispose();
        });

        Task put = item.PutAsync(server);
        if (await Task.WhenAny(stalled.Task, put) == put)
        {
            throw new ViolationException("progress", $"{server} answered a put without sending it to the database.");
        }

        await item.ExpectNobodyElseStuckAsync(server, duration);
        released.SetResult();
        await put;
        await item.DeleteAsync();
    }
}

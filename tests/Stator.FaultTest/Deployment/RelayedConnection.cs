using System.Net;
using System.Net.Sockets;

namespace Stator.FaultTest.Deployment;

/// <summary>One connection through a <see cref="Relay"/>. Disposing it closes both sides.</summary>
/// <remarks>
/// While a fault holds what the client sent, the database's side stays open even if the client has given up.
/// </remarks>
internal sealed class RelayedConnection(Socket client) : IDisposable
{
    private const int BufferBytes = 64 * 1024;

    /// <summary>A client that has sent nothing for this long is taken to be waiting for its answer.</summary>
    private static readonly TimeSpan Silence = TimeSpan.FromMilliseconds(200);

    private readonly Socket _database = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };

    /// <summary>Returns when either side has closed.</summary>
    /// <param name="onSentAsync">Decides what becomes of each run of bytes from the client.</param>
    public Task RunAsync(IPEndPoint target, Func<ReadOnlyMemory<byte>, Task> onSentAsync) => UntilClosedAsync(async () =>
    {
        client.NoDelay = true;
        await _database.ConnectAsync(target);
        Task answers = CopyAsync(_database, answer => UntilClosedAsync(() => SendAsync(client, answer)));
        await Task.WhenAny(CopyAsync(client, onSentAsync), answers);
    });

    public Task ForwardAsync(ReadOnlyMemory<byte> bytes) => SendAsync(_database, bytes);

    /// <summary>Reads the rest of the request that these bytes belong to, and returns them with it.</summary>
    public async Task<byte[]> ReadRestAsync(ReadOnlyMemory<byte> start)
    {
        List<byte> request = [.. start.Span];
        byte[] buffer = new byte[BufferBytes];
        do
        {
            while (client.Available > 0) request.AddRange(buffer[..await client.ReceiveAsync(buffer.AsMemory())]);
            await Task.Delay(Silence);
        }
        while (client.Available > 0);
        return [.. request];
    }

    public void Dispose()
    {
        client.Dispose();
        _database.Dispose();
    }

    private static Task CopyAsync(Socket source, Func<ReadOnlyMemory<byte>, Task> deliverAsync) => UntilClosedAsync(async () =>
    {
        byte[] buffer = new byte[BufferBytes];
        while (await source.ReceiveAsync(buffer.AsMemory()) is > 0 and int length) await deliverAsync(buffer.AsMemory(0, length));
    });

    private static async Task SendAsync(Socket target, ReadOnlyMemory<byte> bytes)
    {
        while (!bytes.IsEmpty) bytes = bytes[await target.SendAsync(bytes)..];
    }

    private static async Task UntilClosedAsync(Func<Task> useAsync)
    {
        try
        {
            await useAsync();
        }
        catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
        {
            // This is how connections end in a test of faults.
        }
    }
}

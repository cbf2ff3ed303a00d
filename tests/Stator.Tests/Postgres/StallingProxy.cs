using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace Stator.Tests.Postgres;

/// <summary>A link to PostgreSQL that can fall silent with its connections open, as a frozen process or a dropped route does.</summary>
/// <remarks>It reads the protocol's framing, so it needs connections without TLS.</remarks>
internal sealed class StallingProxy : IDisposable
{
    private const byte SyncMessage = (byte)'S';

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _disposed = new();
    private Stall? _nextStall;
    private volatile bool _isDark;
    private int _connections;

    public StallingProxy(int targetPort)
    {
        _listener.Start();
        _ = AcceptAsync(targetPort, _disposed.Token);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public int Connections => Volatile.Read(ref _connections);

    /// <summary>From now on nothing reaches the database, on any connection.</summary>
    public void GoDark() => _isDark = true;

    /// <summary>Holds back the end of the next request that contains the marker.</summary>
    public Stall StallRequest(byte[] marker, int bytesHeldBack) => _nextStall = new Stall(marker, bytesHeldBack);

    public void Dispose()
    {
        _disposed.Cancel();
        _listener.Dispose();
        _disposed.Dispose();
    }

    /// <param name="typeBytes">The first message of a connection has no type before its length.</param>
    private static async Task<byte[]> ReadMessageAsync(Stream client, int typeBytes, CancellationToken disposed)
    {
        byte[] message = new byte[typeBytes + sizeof(int)];
        await client.ReadExactlyAsync(message, disposed);
        Array.Resize(ref message, typeBytes + BinaryPrimitives.ReadInt32BigEndian(message.AsSpan(typeBytes)));
        await client.ReadExactlyAsync(message.AsMemory(typeBytes + sizeof(int)), disposed);
        return message;
    }

    private async Task AcceptAsync(int targetPort, CancellationToken disposed)
    {
        while (!disposed.IsCancellationRequested) _ = RelayAsync(await _listener.AcceptTcpClientAsync(disposed), targetPort, disposed);
    }

    private async Task RelayAsync(TcpClient accepted, int targetPort, CancellationToken disposed)
    {
        Interlocked.Increment(ref _connections);
        using var client = accepted;
        using var database = new TcpClient { NoDelay = true };
        client.NoDelay = true;
        await database.ConnectAsync(IPAddress.Loopback, targetPort, disposed);
        var (fromClient, toDatabase) = (client.GetStream(), database.GetStream());
        await Task.WhenAny(toDatabase.CopyToAsync(fromClient, disposed), SendRequestsAsync(fromClient, toDatabase, disposed));
    }

    private async Task SendRequestsAsync(Stream client, Stream database, CancellationToken disposed)
    {
        for (int typeBytes = 0; ; typeBytes = 1)
        {
            // The messages of a statement come together, up to a Sync. Those that log in, or say goodbye, come alone.
            List<byte> messages = [];
            byte[] message;
            do messages.AddRange(message = await ReadMessageAsync(client, typeBytes, disposed));
            while (typeBytes == 1 && message[0] is not (SyncMessage or (byte)'p' or (byte)'X'));
            if (_isDark) await Task.Delay(Timeout.Infinite, disposed);

            byte[] request = [.. messages];
            if (_nextStall is { } stall && request.AsSpan().IndexOf(stall.Marker) >= 0 && Interlocked.Exchange(ref _nextStall, null) is not null)
            {
                await database.WriteAsync(request.AsMemory(..^stall.BytesHeldBack), disposed);
                stall.Began.SetResult();
                await stall.Released.Task.WaitAsync(disposed);
                request = request[^stall.BytesHeldBack..];
            }
            await database.WriteAsync(request, disposed);
        }
    }

    public sealed record Stall(byte[] Marker, int BytesHeldBack)
    {
        public TaskCompletionSource Began { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Released { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}

using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Stator.Server.Hosting;

/// <summary>
/// Kestrel with nothing else of ASP.NET: no generic host, configuration files, routing or middleware.
/// </summary>
/// <remarks>
/// Its parts are joined by hand, because resolving them from a service container takes a third of the time to start.
/// </remarks>
internal sealed class KestrelHost : IDisposable
{
    /// <summary>
    /// Stator's own limit: 8,192 by default. A connection with a small request under way takes a few tens of kilobytes.
    /// </summary>
    private const int ConnectionsPerMegabyte = 16;

    /// <summary>How far a client may get ahead of the server, or fall behind it, before TCP pushes back.</summary>
    private const int ConnectionBufferBytes = 64 * 1024;

    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan HeadersTime = TimeSpan.FromSeconds(10);
    private static readonly MinDataRate LeastRate = new(bytesPerSecond: 1024, gracePeriod: TimeSpan.FromSeconds(5));

    private readonly KestrelServer _server;
    private ListenOptions? _listener;

    /// <summary>Make it before any socket is made.</summary>
    public KestrelHost(ServerSettings settings, ILoggerFactory logs)
    {
        RunRequestsOnSocketThreads();
        SocketTransportOptions sockets = new()
        {
            UnsafePreferInlineScheduling = true,
            MaxReadBufferSize = ConnectionBufferBytes,
            MaxWriteBufferSize = ConnectionBufferBytes,
            Backlog = 4096, // A fleet that reconnects at once should queue, not wait for TCP to try again.
        };
        KestrelServerOptions kestrel = OptionsFor(settings);
        kestrel.Listen(settings.Endpoint, listener =>
        {
            _listener = listener;
            listener.Protocols = HttpProtocols.Http1;
            if (settings.Certificate is { } certificate) UseTls(listener, certificate, logs);
        });
        _server = new KestrelServer(Options.Create(kestrel), new SocketTransportFactory(Options.Create(sockets), logs), logs);
    }

    /// <summary>Once it listens, this has the port that the system chose.</summary>
    public IPEndPoint Endpoint => _listener!.IPEndPoint!;

    /// <exception cref="UsageException">The address cannot be listened on.</exception>
    public async Task ListenAsync(RequestDelegate handle)
    {
        try
        {
            await _server.StartAsync(new HttpApplication(handle), CancellationToken.None);
        }
        catch (IOException failure) when (failure.InnerException is AddressInUseException)
        {
            throw new UsageException(
                $"Port {Endpoint.Port} is in use. Stop the program that has it, or choose another with --port.", failure);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw new UsageException(
                $"Cannot listen on {Endpoint} ({failure.Message}). Choose another --host or --port.", failure);
        }
    }

    /// <summary>Stops listening, and gives the requests under way some time to finish.</summary>
    public async Task DrainAsync()
    {
        using CancellationTokenSource patience = new(DrainTime);
        await _server.StopAsync(patience.Token);
    }

    public void Dispose() => _server.Dispose();

    /// <summary>
    /// Saves two changes of thread for each request. Whatever may be slow moves itself to the thread pool.
    /// </summary>
    private static void RunRequestsOnSocketThreads()
    {
        // The runtime reads these only from the environment, when the first socket is made.
        SetDefault("DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS", 1);
        SetDefault("DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT", Environment.ProcessorCount);

        static void SetDefault(string variable, int value) =>
            Environment.SetEnvironmentVariable(variable, Environment.GetEnvironmentVariable(variable) ?? $"{value}");
    }

    private static KestrelServerOptions OptionsFor(ServerSettings settings) => new()
    {
        AddServerHeader = false,
        Limits =
        {
            // RequestBody enforces the limit, with DynamoDB's error. Kestrel then discards the rest, so that the client
            // gets to read it.
            MaxRequestBodySize = null,
            MaxConcurrentConnections = (long)settings.MemoryMegabytes * ConnectionsPerMegabyte,
            RequestHeadersTimeout = HeadersTime,
            MinRequestBodyDataRate = LeastRate,
            MinResponseDataRate = LeastRate,
        },
    };

    /// <summary>
    /// Kestrel's TLS asks a service container for a type that is not public, so with a certificate one is built after
    /// all.
    /// </summary>
    private static void UseTls(ListenOptions listener, SslStreamCertificateContext certificate, ILoggerFactory logs)
    {
        WebApplicationOptions options = new() { ContentRootPath = AppContext.BaseDirectory };
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(options);
        builder.WebHost.UseKestrelCore();
        builder.Services.AddSingleton(logs);
        listener.KestrelServerOptions.ApplicationServices = builder.Services.BuildServiceProvider();
        listener.UseHttps(new TlsHandshakeCallbackOptions
        {
            OnConnection = _ =>
                ValueTask.FromResult(new SslServerAuthenticationOptions { ServerCertificateContext = certificate }),
        });
    }
}

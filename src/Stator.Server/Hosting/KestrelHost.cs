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
using Stator.Server.Monitoring;
using Stator.Server.Security;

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

    /// <summary>A fleet that reconnects at once should queue, not wait for TCP to try again.</summary>
    private const int Backlog = 4096;

    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan HeadersTime = TimeSpan.FromSeconds(10);
    private static readonly MinDataRate LeastRate = new(bytesPerSecond: 1024, gracePeriod: TimeSpan.FromSeconds(5));

    private readonly ServerSettings _settings;
    private readonly ILoggerFactory _logs;
    private readonly KestrelServerOptions _options;
    private readonly KestrelServer _server;

    /// <summary>Sockets that are listening already, for Kestrel to take over.</summary>
    private readonly List<Socket> _sockets = [];
    private ListenOptions? _firstListener;

    /// <summary>Make it before any socket is made.</summary>
    public KestrelHost(ServerSettings settings, ILoggerFactory logs)
    {
        RunRequestsOnSocketThreads();
        SocketTransportOptions sockets = new()
        {
            UnsafePreferInlineScheduling = true,

            // An idle connection then holds 4 KB more, and each request makes one system call fewer.
            WaitForDataBeforeAllocatingBuffer = false,
            MaxReadBufferSize = ConnectionBufferBytes,
            MaxWriteBufferSize = ConnectionBufferBytes,
            Backlog = Backlog,
            CreateBoundListenSocket = endpoint => _sockets.Find(socket => endpoint.Equals(socket.LocalEndPoint)) ?? Bind(endpoint),
        };
        (_settings, _logs, _options) = (settings, logs, OptionsFor(settings));
        _server = new KestrelServer(Options.Create(_options), new SocketTransportFactory(Options.Create(sockets), logs), logs);
    }

    /// <summary>Once it listens, this has the port that the system chose.</summary>
    public IPEndPoint Endpoint => _firstListener!.IPEndPoint!;

    /// <exception cref="UsageException">The address cannot be listened on.</exception>
    public async Task ListenAsync(RequestDelegate handle)
    {
        try
        {
            if (_settings.AddsIpv6Loopback) AddLoopbackListeners();
            else AddListener(_settings.Endpoint);
            await _server.StartAsync(new HttpApplication(handle), CancellationToken.None);
        }
        catch (Exception failure) when (IsPortTaken(failure))
        {
            throw new UsageException(
                $"Port {_settings.Endpoint.Port} is in use. Stop the program that has it, or choose another with --port.", failure);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw new UsageException(
                $"Cannot listen on {_settings.Endpoint} ({failure.Message}). Choose another --host or --port.", failure);
        }
    }

    /// <summary>Stops listening, and gives the requests under way some time to finish.</summary>
    public async Task DrainAsync()
    {
        using CancellationTokenSource patience = new(DrainTime);
        await _server.StopAsync(patience.Token);
    }

    public void Dispose() => _server.Dispose();

    private void AddLoopbackListeners()
    {
        LoopbackSockets sockets = LoopbackSockets.Listen(_settings.Endpoint, Bind, Backlog);
        _sockets.Add(sockets.Main);
        if (sockets.Ipv6 is not null) _sockets.Add(sockets.Ipv6);
        foreach (Socket socket in _sockets) AddListener((IPEndPoint)socket.LocalEndPoint!);
        if (sockets.IsIpv6PortTaken) _logs.CreateLogger("Stator").Ipv6PortTaken(Endpoint.Port);
    }

    private void AddListener(IPEndPoint endpoint) => _options.Listen(endpoint, listener =>
    {
        _firstListener ??= listener;
        listener.Protocols = HttpProtocols.Http1;
        if (_settings.Certificate is { } certificate) UseTls(listener, certificate, _logs);
    });

    private static Socket Bind(EndPoint endpoint) => SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);

    private static bool IsPortTaken(Exception failure) =>
        failure is IOException { InnerException: AddressInUseException }
            or SocketException { SocketErrorCode: SocketError.AddressAlreadyInUse };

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
    private static void UseTls(ListenOptions listener, TlsCertificate certificate, ILoggerFactory logs)
    {
        listener.KestrelServerOptions.ApplicationServices ??= BuildServices(logs);
        listener.UseHttps(new TlsHandshakeCallbackOptions
        {
            OnConnection = _ =>
                ValueTask.FromResult(new SslServerAuthenticationOptions { ServerCertificateContext = certificate.Context }),
        });
    }

    private static ServiceProvider BuildServices(ILoggerFactory logs)
    {
        WebApplicationOptions options = new() { ContentRootPath = AppContext.BaseDirectory };
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(options);
        builder.WebHost.UseKestrelCore();
        builder.Services.AddSingleton(logs);
        return builder.Services.BuildServiceProvider();
    }
}

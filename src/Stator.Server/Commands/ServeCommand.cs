using System.CommandLine;
using System.Net;
using Stator.Features.Encryption;
using Stator.Features.Replication.Sites;
using Stator.Model;
using Stator.Outbound;
using Stator.RocksDb;
using Stator.Server.Hosting;
using Stator.Server.Monitoring;
using Stator.Server.Security;

namespace Stator.Server.Commands;

/// <summary><c>stator serve</c>: reads the options and runs the server until it is told to stop.</summary>
internal sealed class ServeCommand : Command
{
    private const int DefaultPort = 8000;

    /// <summary>Stator's own limit: with less, the largest request alone would exceed the budget.</summary>
    private const int MinMemoryMegabytes = 128;

    private readonly bool _imitatesDynamoDbLocal;
    private readonly Setting<string?> _host;
    private readonly Setting<int?> _port;
    private readonly StoreSettings _store;
    private readonly Setting<string?> _init;
    private readonly InitSettings _initSettings;
    private readonly Setting<bool> _allowReset;
    private readonly Setting<bool> _isolateKeys;
    private readonly Setting<string?> _region;
    private readonly Setting<string?> _account;
    private readonly Setting<bool> _sharedDb;
    private readonly Setting<bool> _enforceCapacity;
    private readonly Setting<string?> _buckets;
    private readonly EndpointSetting _s3;
    private readonly SimulationOptions _simulation;
    private readonly TriggerSetting _triggers;
    private readonly EndpointSetting _kinesis;
    private readonly PeerSettings _peers;
    private readonly KeyFileSetting _keyFile;
    private readonly DumpSettings _dumps;
    private readonly AccessSettings _access;
    private readonly Setting<int?> _memory;
    private readonly Setting<bool> _stopWithStdin;
    private readonly Setting<LogFormat> _logFormat;
    private readonly Setting<bool> _logRequests;

    /// <param name="imitatesDynamoDbLocal">
    /// Whether to give the signs that launchers of DynamoDB Local wait for, and be as lenient as it is.
    /// </param>
    public ServeCommand(bool imitatesDynamoDbLocal)
        : base("serve", "Run the database server.")
    {
        _imitatesDynamoDbLocal = imitatesDynamoDbLocal;
        _host = new(this, "--host", "The IP address to listen on. Default: localhost, over IPv4 and IPv6", "ADDRESS");
        _port = new(this, "--port", $"The port to listen on; 0 picks a free one. Default: {DefaultPort}", "PORT");
        _store = new(this);
        _init = new(
            this,
            "--init",
            "A file or folder of table definitions, templates and items: creates what is missing before the first answer.",
            "PATH");
        _allowReset = new(this, "--allow-reset", "Let POST /reset delete all data, and return to the state after --init. For tests.");
        _isolateKeys = new(this, "--isolate-keys", "Give each access key its own tables, as DynamoDB Local does. For tests.");
        _initSettings = new(this);
        _region = new(
            this,
            "--region",
            $"The region of requests that are not signed for an AWS region. Default: {Regions.Default}",
            "NAME");
        _account = new(
            this,
            "--account",
            $"The AWS account in ARNs, which a new database keeps for good. Default: {Arns.DefaultAccount}",
            "ID");
        _sharedDb = new(this, "--shared-db", "Treat every request as one for --region, so that all clients see the same tables.");
        _enforceCapacity = new(
            this, "--enforce-capacity", "Throttle requests beyond a table's provisioned or on-demand limits, as AWS does.");
        _buckets = new(
            this,
            "--s3-dir",
            "The folder whose subfolders stand for S3 buckets in imports, exports and bulk loads.",
            "DIR");
        _s3 = new(this, "--s3-endpoint", "The S3-compatible service that has those buckets, in place of --s3-dir.");
        _simulation = new(this);
        _triggers = new(this);
        _kinesis = new(this, "--kinesis-endpoint", "The Kinesis-compatible service that Kinesis destinations deliver to.");
        _peers = new(this);
        _access = new(this);
        _keyFile = new(this);
        _dumps = new(this);
        _memory = new(
            this,
            "--memory",
            $"The memory for caches and requests, in megabytes. Default: {RocksDbStore.DefaultMemoryMegabytes}",
            "MB");
        _stopWithStdin = new(
            this, "--stop-with-stdin", "Stop when standard input ends, as it does when a parent with a pipe dies.");
        _logFormat = new(this, "--log-format", "How the log on standard error is written. Default: text", "text|json");
        _logRequests = new(this, "--log-requests", "Log every API request, with the start of its body.");
        SetAction((parsed, _) => RunAsync(parsed));
    }

    /// <exception cref="UsageException">An option is wrong.</exception>
    public ServerSettings ReadSettings(ParseResult parsed)
    {
        IPAddress host = ReadHost(parsed);
        KeyFile? keyFile = _keyFile.ValueIn(parsed);
        return new ServerSettings
        {
            Endpoint = new IPEndPoint(host, ReadPort(parsed)),
            AddsIpv6Loopback = _host.ValueIn(parsed) is null or "localhost" || host.Equals(IPAddress.Any),
            SeedPath = _init.ValueIn(parsed),
            SeedOptions = _initSettings.ValueIn(parsed, _init.ValueIn(parsed)),
            Region = ReadRegion(parsed),
            SharesOneRegion = _sharedDb.ValueIn(parsed),
            AllowsReset = _allowReset.ValueIn(parsed),
            IsolatesKeys = ReadIsolation(parsed),
            Access = _access.ReadRules(parsed, host),
            Certificate = _access.ReadCertificate(parsed),
            KeyFile = keyFile,
            MemoryMegabytes = ReadMemory(parsed),
            StopsWithStandardInput = _stopWithStdin.ValueIn(parsed),
            LogFormat = _logFormat.ValueIn(parsed),
            LogsRequests = _logRequests.ValueIn(parsed),
            ImitatesDynamoDbLocal = _imitatesDynamoDbLocal,
            Database = new DatabaseOptions
            {
                Account = ReadAccount(parsed),
                ToleratesUnusedDefinitions = _imitatesDynamoDbLocal,
                EnforcesCapacity = _enforceCapacity.ValueIn(parsed),
                BucketsFolder = _buckets.ValueIn(parsed),
                S3Endpoint = ReadS3Endpoint(parsed),
                Simulation = _simulation.ValueIn(parsed),
                Triggers = _triggers.ValueIn(parsed),
                KinesisEndpoint = _kinesis.ValueIn(parsed),
                Site = ReadSite(parsed),
                MasterKeys = keyFile is null ? null : new KeyRing(keyFile.Keys),
                Dumps = _dumps.ValueIn(
                    parsed, ReadS3Endpoint(parsed), ReadRegion(parsed), ReadIsolation(parsed), _store.FolderIn(parsed)),
            },
        };
    }

    private async Task RunAsync(ParseResult parsed)
    {
        ServerSettings settings = ReadSettings(parsed);
        await StatorServer.RunAsync(settings, log => _store.OpenAsync(parsed, settings.MemoryMegabytes, log));
    }

    private AwsEndpoint? ReadS3Endpoint(ParseResult parsed)
    {
        AwsEndpoint? endpoint = _s3.ValueIn(parsed);
        if (endpoint is null || _buckets.ValueIn(parsed) is null) return endpoint;
        throw new UsageException("Give either --s3-dir or --s3-endpoint, not both.");
    }

    private bool ReadIsolation(ParseResult parsed)
    {
        bool isolates = _isolateKeys.ValueIn(parsed);
        if (!isolates || !_store.NamesPostgres(parsed)) return isolates;
        throw new UsageException("--isolate-keys is not supported with --postgres. Use --in-memory or --data.");
    }

    private SiteOptions? ReadSite(ParseResult parsed)
    {
        SiteOptions? site = _peers.ValueIn(parsed, ReadRegion(parsed));
        if (site is null || !(_allowReset.ValueIn(parsed) || _isolateKeys.ValueIn(parsed))) return site;
        throw new UsageException("--peer is not supported with --allow-reset or --isolate-keys.");
    }

    private int ReadMemory(ParseResult parsed)
    {
        int megabytes = _memory.ValueIn(parsed) ?? RocksDbStore.DefaultMemoryMegabytes;
        if (megabytes >= MinMemoryMegabytes) return megabytes;
        throw new UsageException($"--memory {megabytes} is too little. Give at least {MinMemoryMegabytes} megabytes.");
    }

    private IPAddress ReadHost(ParseResult parsed)
    {
        string? text = _host.ValueIn(parsed);
        if (text is null or "localhost") return IPAddress.Loopback;
        if (IPAddress.TryParse(text, out IPAddress? address)) return address;
        throw new UsageException(
            $"--host {text} is not an IP address. Use one such as 127.0.0.1, or 0.0.0.0 for all interfaces.");
    }

    private int ReadPort(ParseResult parsed)
    {
        int port = _port.ValueIn(parsed) ?? DefaultPort;
        if (port is >= IPEndPoint.MinPort and <= IPEndPoint.MaxPort) return port;
        throw new UsageException($"--port {port} is out of range. Use a port from 0 to {IPEndPoint.MaxPort}.");
    }

    private string? ReadAccount(ParseResult parsed)
    {
        string? account = _account.ValueIn(parsed);
        return account is null || Arns.IsAccount(account)
            ? account
            : throw new UsageException($"--account {account} is not an AWS account id. Give 12 digits.");
    }

    private string ReadRegion(ParseResult parsed)
    {
        string region = _region.ValueIn(parsed) ?? Regions.Default;
        if (Regions.IsRegion(region)) return region;
        throw new UsageException($"--region {region} is not an AWS region. Use one such as {Regions.Default}.");
    }
}

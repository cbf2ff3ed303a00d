using System.Net;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stator.Files.Seeding;
using Stator.Server.CleanSlate;
using Stator.Server.Http;
using Stator.Server.Monitoring;
using Stator.Server.Security;
using Stator.Storage;

namespace Stator.Server.Hosting;

/// <summary>
/// Runs a database behind Kestrel. On SIGTERM or Ctrl+C it stops listening, finishes its requests and closes the store.
/// </summary>
/// <remarks>It does the same, and then fails, when a later release has upgraded a store that they share.</remarks>
internal static class StatorServer
{
    public static async Task RunAsync(ServerSettings settings, Func<ILogger, ValueTask<OpenedStore>> openStore)
    {
        StandardInputWatch? input = settings.StopsWithStandardInput ? StandardInputWatch.Start() : null;
        TimeProvider time = settings.Database.Time;
        using NativeHeap heap = new(settings.MemoryMegabytes, time);
        using LoggerFactory logs = ConsoleLog.Open(settings.LogFormat, time);
        ILogger log = logs.CreateLogger("Stator");
        using ReloadSignal reload = new(log);
        using KestrelHost host = new(settings, logs);
        await using WatchedCredentials? credentials = settings.Access.CredentialsPath is { } path
            ? new(path, time, log)
            : null;
        if (settings.Certificate is not null) await settings.Certificate.RequireServableAsync();
        await using WatchedFiles? certificate = settings.Certificate?.Watch(time, log);
        reload.Add(credentials is null ? null : credentials.ReloadNow);
        reload.Add(certificate is null ? null : certificate.ReloadNow);
        using RequestMemory memory = new(settings.MemoryMegabytes);

        OpenedStore store = await openStore(log);
        using ManagedHeap? managedHeap = store.Store is MemoryStore inMemory ? new(inMemory, time) : null;
        settings = settings with { Database = settings.Database with { VectorCache = store.VectorCacheWithin(settings.MemoryMegabytes, time) } };
        if (settings.AllowsReset || settings.IsolatesKeys)
        {
            await using CleanSlateRouter router = await CleanSlateSetup.OpenAsync(settings, store, credentials, memory, log);
            await ServeAsync(host, router.HandleAsync, settings, store, input, reload, log);
            return;
        }

        await using Database database = await Database.OpenAsync(store.Store, settings.Database with { Log = log });
        credentials?.ReportTraps(database.Account);
        if (settings.SeedPath is not null)
        {
            await Seeder.RunAsync(database, settings.SeedPath, settings.Region, options: settings.SeedOptions);
        }

        RequestDelegate handle = new Routes(settings, credentials, memory).For(database).HandleAsync;
        await ServeAsync(host, handle, settings, store, input, reload, log);
    }

    private static async Task ServeAsync(
        KestrelHost host, RequestDelegate handle, ServerSettings settings, OpenedStore store,
        StandardInputWatch? input, ReloadSignal reload, ILogger log)
    {
        // With a database for each access key, one store cannot say which master keys are still needed.
        await using WatchedFiles? keys = settings.IsolatesKeys
            ? null
            : settings.KeyFile?.Watch(store.Store, settings.Database.MasterKeys!, settings.Database.Time, log);
        reload.Add(keys is null ? null : keys.ReloadNow);
        using StopSignals stop = new();
        input?.StopBy(stop.RequestStop);
        await host.ListenAsync(handle);
        bool isUnguarded = settings.Access.CredentialsPath is null && !IPAddress.IsLoopback(settings.Endpoint.Address);
        if (isUnguarded) log.OpenToNetwork(host.Endpoint.Port);
        await Console.Out.WriteLineAsync(Greeting(settings, host.Endpoint.Port, store.Location));
        await Task.WhenAny(stop.Received, store.Superseded ?? stop.Received);
        await host.DrainAsync();
        if (store.Superseded is { IsCompleted: true } superseded) throw await superseded;
    }

    private static string Greeting(ServerSettings settings, int port, string location)
    {
        IPAddress host = settings.Endpoint.Address;
        bool isWildcard = host.Equals(IPAddress.Any) || host.Equals(IPAddress.IPv6Any);
        string scheme = settings.Certificate is null ? "http" : "https";
        string url = $"{scheme}://{new IPEndPoint(isWildcard ? IPAddress.Loopback : host, port)}";
        string keys = settings.Access.CredentialsPath is null
            ? "AWS_ACCESS_KEY_ID=any AWS_SECRET_ACCESS_KEY=any"
            : "AWS_PROFILE=your-profile";
        string awaited = settings.ImitatesDynamoDbLocal
            ? $"Initializing DynamoDB Local with the following configuration:\nPort:\t{port}\n"
            : "";
        string simulated = settings.Database.Simulation is { } simulation
            ? $"\nIt is simulating AWS's awkward side. To repeat its choices: --simulate {string.Join(',', simulation.Names)} --seed {simulation.Seed}"
            : "";
        return $"""
            {awaited}Stator is listening on {url}{(isWildcard ? " and every other interface" : "")}, with its data {location}.{simulated}
            Browse it at {url}/console, or try:
              {keys} aws dynamodb list-tables --region {settings.Region} --endpoint-url {url}
            """;
    }
}

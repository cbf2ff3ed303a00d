using System.CommandLine;
using System.Runtime.InteropServices;
using Stator.Server.ImportExport;

namespace Stator.Server.Commands;

/// <summary>
/// A command that is a client of a DynamoDB endpoint: the local Stator, unless the command line names another.
/// </summary>
/// <remarks>
/// The endpoint never comes from the environment or a profile, so that a forgotten setting cannot send a write to AWS.
/// </remarks>
internal abstract class RemoteCommand : Command
{
    private const string LocalEndpoint = "http://127.0.0.1:8000";
    private const int MaxParallelism = 256;

    private readonly Option<string?> _endpoint;
    private readonly Option<string?> _region;
    private readonly Option<string?> _profile;
    private readonly Option<int?> _parallel;
    private readonly int _defaultParallelism;

    protected RemoteCommand(string name, string description, int defaultParallelism)
        : base(name, description)
    {
        _defaultParallelism = defaultParallelism;
        _endpoint = AddOption<string?>(
            "--endpoint-url", $"Any DynamoDB endpoint, AWS's included. Default: {LocalEndpoint}", "URL");
        _region = AddOption<string?>(
            "--region", "The region to sign for. Default: that of an AWS endpoint, AWS_REGION or the profile.", "NAME");
        _profile = AddOption<string?>(
            "--profile", "The AWS profile to sign with. Default: the AWS_ variables, else the default profile.", "NAME");
        _parallel = AddOption<int?>(
            "--parallel", $"How many requests to have under way at once. Default: {defaultParallelism}", "COUNT");
        SetAction((parsed, _) => ConnectAndRunAsync(parsed));
    }

    /// <returns>A line that says what was done.</returns>
    protected abstract Task<string> RunAsync(
        ParseResult parsed, RemoteDatabase database, int parallelism, CancellationToken interrupted);

    protected Option<T> AddOption<T>(string name, string description, string? valueName = null)
    {
        Option<T> option = new(name) { Description = description, HelpName = valueName };
        Options.Add(option);
        return option;
    }

    private async Task ConnectAndRunAsync(ParseResult parsed)
    {
        int parallelism = parsed.GetValue(_parallel) ?? _defaultParallelism;
        if (parallelism is < 1 or > MaxParallelism)
        {
            throw new UsageException($"--parallel must be from 1 to {MaxParallelism}.");
        }

        string url = parsed.GetValue(_endpoint) ?? LocalEndpoint;
        Uri.TryCreate(url, UriKind.Absolute, out Uri? endpoint);
        if (endpoint is not { Scheme: "http" or "https", UserInfo: "" })
        {
            throw new UsageException(
                $"--endpoint-url must be an address such as {LocalEndpoint} or https://dynamodb.eu-west-1.amazonaws.com.");
        }

        using CancellationTokenSource interrupted = new();
        using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using PosixSignalRegistration terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        using RemoteDatabase database = Signing.Connect(endpoint, parsed.GetValue(_region), parsed.GetValue(_profile));
        try
        {
            // Standard output may be carrying items.
            await Console.Error.WriteLineAsync(await RunAsync(parsed, database, parallelism, interrupted.Token));
        }
        catch (Exception failure) when (interrupted.IsCancellationRequested && failure is not UsageException)
        {
            throw new UsageException("Interrupted.", failure);
        }

        // The first signal lets the command tidy up. A second ends it at once, as it must if it is waiting for a pipe.
        void OnSignal(PosixSignalContext signal)
        {
            signal.Cancel = !interrupted.IsCancellationRequested;
            interrupted.Cancel();
        }
    }
}

using Amazon.DynamoDBv2;
using Amazon.Runtime;
using Stator.Model;

namespace Stator.Embedded;

/// <summary>
/// An empty DynamoDB-compatible database in this process's memory, which shares nothing with any other.
/// </summary>
/// <remarks>
/// It is safe to use from many threads. Requests go through the AWS SDK and the server's protocol code, but through no
/// socket.
/// </remarks>
/// <example><code>
/// using var database = new EmbeddedDatabase();
/// await database.Client.CreateTableAsync(request);
/// </code></example>
public sealed class EmbeddedDatabase : IDisposable, IAsyncDisposable
{
    private const string DefaultRegion = "us-east-1";

    private readonly InProcessHost _host;
    private readonly Lazy<AmazonDynamoDBClient> _client;

    /// <summary>Makes a database on the system's clock.</summary>
    public EmbeddedDatabase()
        : this(TimeProvider.System)
    {
    }

    /// <summary>Makes a database on a clock of your own.</summary>
    /// <param name="timeProvider">
    /// Whatever is due by this clock, such as the expiry of an item, is done before each request is answered.
    /// </param>
    public EmbeddedDatabase(TimeProvider timeProvider)
    {
        ArgumentNullException.ThrowIfNull(timeProvider);
        _host = new InProcessHost(timeProvider);
        _client = new Lazy<AmazonDynamoDBClient>(() => new AmazonDynamoDBClient(Configure(new AmazonDynamoDBConfig())));
    }

    /// <summary>
    /// The AWS SDK's own client, for the region <c>us-east-1</c> of this database. It is disposed with the database.
    /// </summary>
    public IAmazonDynamoDB Client => _client.Value;

    /// <summary>
    /// Points a client's configuration at this database, and gives it credentials. Use it for a streams client, or
    /// another region.
    /// </summary>
    /// <typeparam name="TConfig">
    /// The configuration's type, such as <see cref="AmazonDynamoDBConfig"/> or <c>AmazonDynamoDBStreamsConfig</c>.
    /// </typeparam>
    /// <param name="config">The configuration to change.</param>
    /// <param name="region">The region whose tables the client is to see.</param>
    /// <returns><paramref name="config"/>, to pass to the client's constructor.</returns>
    /// <exception cref="ArgumentException">
    /// <paramref name="region"/> does not have the form of an AWS region's name.
    /// </exception>
    public TConfig Configure<TConfig>(TConfig config, string region = DefaultRegion)
        where TConfig : ClientConfig
    {
        ArgumentNullException.ThrowIfNull(config);
        ArgumentNullException.ThrowIfNull(region);
        if (!Regions.IsRegion(region))
        {
            throw new ArgumentException($"\"{region}\" is not the name of a region, such as {DefaultRegion}.", nameof(region));
        }

        ClientSettings.Apply(config, _host, region);
        return config;
    }

    /// <summary>
    /// Waits for the requests in progress, and discards the data. Later requests throw
    /// <see cref="ObjectDisposedException"/>.
    /// </summary>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    /// <inheritdoc cref="Dispose"/>
    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync().ConfigureAwait(false);
        if (_client.IsValueCreated) _client.Value.Dispose();
    }
}

using Amazon.DynamoDBv2.DataModel;
using Amazon.DynamoDBv2.DocumentModel;
using Amazon.DynamoDBv2.Model;

namespace Stator.Tests.Clients;

/// <summary>The SDK's <see cref="DynamoDBContext"/> learns the keys from DescribeTable, and mixes expressions with legacy parameters.</summary>
public sealed class ObjectMapperTests
{
    [Fact]
    public async Task DynamoDBContext_saves_queries_and_transacts()
    {
        var cancellation = TestContext.Current.CancellationToken;
        await using var server = await ServerProcess.ServeAsync("--in-memory");
        using var client = server.Client();
        await client.CreateTableAsync(OrdersTable.Definition, cancellation);
        using var context = new DynamoDBContextBuilder().WithDynamoDBClient(() => client).Build();

        var order = new Order { Customer = "ada", Number = 1, Status = "open", Total = 19.99m, Labels = ["gift"], Lines = [new() { Product = "tea" }] };
        await context.SaveAsync(order, cancellation);
        var loaded = await context.LoadAsync<Order>("ada", 1, cancellation);
        Assert.Equivalent(order, loaded, strict: true);

        // Optimistic locking: the second writer of one version loses.
        loaded.Status = "paid";
        await context.SaveAsync(loaded, cancellation);
        await Assert.ThrowsAsync<ConditionalCheckFailedException>(() => context.SaveAsync(order, cancellation));

        var transaction = context.CreateTransactWrite<Order>();
        transaction.AddSaveItems(Enumerable.Range(2, 3).Select(n => new Order { Customer = "ada", Number = n, Status = "open", Total = 10 - n }));
        await transaction.ExecuteAsync(cancellation);

        Assert.Equal([2, 3], await NumbersOf(context.QueryAsync<Order>("ada", QueryOperator.Between, [2, 3])));
        Assert.Equal([4, 3, 2], await NumbersOf(context.QueryAsync<Order>("open", new QueryConfig { IndexName = "ByStatus" })));
        Assert.Equal([1], await NumbersOf(context.ScanAsync<Order>([new ScanCondition(nameof(Order.Total), ScanOperator.GreaterThan, 10m)])));

        await context.DeleteAsync(loaded, cancellation);
        var batch = context.CreateBatchGet<Order>();
        batch.AddKey("ada", 1);
        batch.AddKey("ada", 2);
        await batch.ExecuteAsync(cancellation);
        Assert.Equal(2, Assert.Single(batch.Results).Number);
    }

    [Fact]
    public async Task DynamoDBContext_serves_each_style_of_query_and_batch()
    {
        var cancellation = TestContext.Current.CancellationToken;
        await using var server = await ServerProcess.ServeAsync("--in-memory");
        using var client = server.Client();
        await client.CreateTableAsync(OrdersTable.Definition, cancellation);
        using var context = new DynamoDBContextBuilder().WithDynamoDBClient(() => client).Build();
        var writes = context.CreateBatchWrite<Order>(new BatchWriteConfig { SkipVersionCheck = true });
        writes.AddPutItems(Enumerable.Range(1, 4).Select(n => new Order { Customer = "ada", Number = n, Status = "open", Total = 10 - n }));
        await writes.ExecuteAsync(cancellation);
        var isCheap = new Expression { ExpressionStatement = "#total < :most", ExpressionAttributeValues = { [":most"] = 8 } };
        isCheap.ExpressionAttributeNames["#total"] = "Total";
        var isAdas = new Expression { ExpressionStatement = "Customer = :ada", ExpressionAttributeValues = { [":ada"] = "ada" } };

        // This one sends KeyConditions beside a FilterExpression.
        var mixed = new QueryOperationConfig { Filter = new QueryFilter("Customer", QueryOperator.Equal, "ada"), FilterExpression = isCheap };
        Assert.Equal([3, 4], await NumbersOf(context.FromQueryAsync<Order>(mixed)));
        Assert.Equal([1, 2, 3, 4], await NumbersOf(context.FromQueryAsync<Order>(new QueryOperationConfig { KeyExpression = isAdas, Limit = 1 })));
        Assert.Equal([2, 1], await NumbersOf(context.QueryAsync<Order>("ada", new QueryConfig
        {
            BackwardQuery = true,
            QueryFilter = [new ScanCondition(nameof(Order.Total), ScanOperator.GreaterThanOrEqual, 8m)],
        })));
        Assert.Equal([3, 4], await NumbersOf(context.FromScanAsync<Order>(new ScanOperationConfig { FilterExpression = isCheap })));
        var isDear = new ContextExpression();
        isDear.SetFilter<Order>(order => order.Total > 7m);
        Assert.Equal([1, 2], await NumbersOf(context.ScanAsync<Order>(isDear)));

        var reads = context.CreateTransactGet<Order>();
        reads.AddKey("ada", 4);
        reads.AddKey("ada", 9);
        await reads.ExecuteAsync(cancellation);
        Assert.Equal(6m, Assert.Single(reads.Results).Total);
    }

    private static async Task<IEnumerable<int>> NumbersOf(IAsyncSearch<Order> search) => (await search.GetRemainingAsync()).Select(order => order.Number);

    [DynamoDBTable("Orders")]
    public sealed class Order
    {
        [DynamoDBHashKey]
        public string? Customer { get; set; }

        [DynamoDBRangeKey]
        public int Number { get; set; }

        [DynamoDBGlobalSecondaryIndexHashKey("ByStatus")]
        public string? Status { get; set; }

        [DynamoDBGlobalSecondaryIndexRangeKey("ByStatus")]
        public decimal Total { get; set; }

        public HashSet<string>? Labels { get; set; }

        public List<Line>? Lines { get; set; }

        [DynamoDBVersion]
        public int? Version { get; set; }
    }

    public sealed class Line
    {
        public string? Product { get; set; }
    }
}

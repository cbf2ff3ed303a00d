using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.DocumentModel;
using Amazon.DynamoDBv2.Model;

namespace Stator.Tests.Clients;

/// <summary>The SDK's Document model chooses between expressions and legacy parameters by itself, and sends some of each.</summary>
public sealed class DocumentModelTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    private static Expression IsOpen => new()
    {
        ExpressionStatement = "#status = :open",
        ExpressionAttributeNames = { ["#status"] = "Status" },
        ExpressionAttributeValues = { [":open"] = "open" },
    };

    [Fact]
    public async Task Each_style_of_query_and_scan_finds_its_orders()
    {
        await using var server = await ServerProcess.ServeAsync("--in-memory");
        using var client = server.Client();
        var orders = await CreateOrdersAsync(client);

        Assert.Equal([3, 4], await NumbersOf(orders.Query("ada", new QueryFilter("Number", QueryOperator.GreaterThan, 2))));
        Assert.Equal([1, 3], await NumbersOf(orders.Query("ada", IsOpen)));

        var keyAndFilter = new QueryFilter("Customer", QueryOperator.Equal, "ada");
        keyAndFilter.AddCondition("Status", ScanOperator.NotEqual, "open");
        Assert.Equal([2, 4], await NumbersOf(orders.Query(keyAndFilter)));

        // In pages of one, of which the last ends on the range's bound.
        var range = new QueryFilter("Customer", QueryOperator.Equal, "ada");
        range.AddCondition("Number", QueryOperator.Between, 1, 3);
        Assert.Equal([3, 1], await NumbersOf(orders.Query(new QueryOperationConfig
        {
            Filter = range,
            FilterExpression = IsOpen,
            BackwardSearch = true,
            Limit = 1,
            Select = SelectValues.SpecificAttributes,
            AttributesToGet = ["Number"],
        })));

        Assert.Equal([3, 1], await NumbersOf(orders.Query(new QueryOperationConfig { IndexName = "ByStatus", KeyExpression = IsOpen })));
        Assert.Equal([4, 3, 2, 1], await NumbersOf(orders.Query(new QueryOperationConfig
        {
            IndexName = "ByTotal",
            Filter = new QueryFilter("Customer", QueryOperator.Equal, "ada"),
            ConsistentRead = true,
        })));

        var cheap = new ScanFilter();
        cheap.AddCondition("Total", ScanOperator.LessThan, 8);
        Assert.Equal([3, 4], await NumbersOf(orders.Scan(cheap)));
        Assert.Equal([1, 3], await NumbersOf(orders.Scan(IsOpen)));
        var segments = await Task.WhenAll(Enumerable.Range(0, 3).Select(segment =>
            NumbersOf(orders.Scan(new ScanOperationConfig { Segment = segment, TotalSegments = 3, Limit = 1 }))));
        Assert.Equal([1, 2, 3, 4], segments.SelectMany(numbers => numbers).Order());
    }

    [Fact]
    public async Task Each_style_of_write_obeys_its_condition()
    {
        await using var server = await ServerProcess.ServeAsync("--in-memory");
        using var client = server.Client();
        var orders = await CreateOrdersAsync(client);
        var expectsOpen = new ExpectedState();
        expectsOpen.AddExpected("Status", ScanOperator.Equal, "open");

        var replaced = await orders.PutItemAsync(
            OrderOf(1, "held"),
            new PutItemOperationConfig { ConditionalExpression = IsOpen, ReturnValues = ReturnValues.AllOldAttributes },
            Cancellation);
        Assert.Equal("open", replaced["Status"].AsString());
        await Assert.ThrowsAsync<ConditionalCheckFailedException>(() =>
            orders.PutItemAsync(OrderOf(1, "lost"), new PutItemOperationConfig { ExpectedState = expectsOpen }, Cancellation));

        // An update is sent as AttributeUpdates, unless its condition is an expression. A null removes the attribute.
        var updated = await orders.UpdateItemAsync(
            new Document { ["Customer"] = "ada", ["Number"] = 3, ["Note"] = "gift", ["Total"] = null },
            new UpdateItemOperationConfig { Expected = new Document { ["Status"] = "open" }, ReturnValues = ReturnValues.AllNewAttributes },
            Cancellation);
        Assert.Equal(["Customer", "Note", "Number", "Status"], updated.Keys.Order());
        await orders.UpdateItemAsync(OrderOf(3, "paid"), new UpdateItemOperationConfig { ConditionalExpression = IsOpen }, Cancellation);
        await Assert.ThrowsAsync<ConditionalCheckFailedException>(() =>
            orders.DeleteItemAsync("ada", 3, new DeleteItemOperationConfig { ConditionalExpression = IsOpen }, Cancellation));
        await orders.DeleteItemAsync("ada", 2, Cancellation);

        var batch = orders.CreateBatchGet();
        batch.AttributesToGet = ["Status"];
        foreach (int number in Enumerable.Range(1, 3)) batch.AddKey("ada", number);
        await batch.ExecuteAsync(Cancellation);
        Assert.Equal(["held", "paid"], batch.Results.Select(order => order["Status"].AsString()).Order());
    }

    [Fact]
    public async Task A_transaction_writes_all_or_nothing()
    {
        await using var server = await ServerProcess.ServeAsync("--in-memory");
        using var client = server.Client();
        var orders = await CreateOrdersAsync(client);

        Task ChangeIfOpenAsync(int number)
        {
            var transaction = orders.CreateTransactWrite();
            transaction.AddKeyToConditionCheck("ada", number, new TransactWriteItemOperationConfig { ConditionalExpression = IsOpen });
            transaction.AddDocumentToUpdate(OrderOf(3, "sent"));
            transaction.AddKeyToDelete("ada", 4);
            transaction.AddDocumentToPut(OrderOf(5, "open"));
            return transaction.ExecuteAsync(Cancellation);
        }

        async Task<IEnumerable<string>> StatusesAsync()
        {
            var transaction = orders.CreateTransactGet();
            foreach (int number in Enumerable.Range(3, 3)) transaction.AddKey("ada", number);
            await transaction.ExecuteAsync(Cancellation);
            return transaction.Results.Select(order => order["Status"].AsString());
        }

        await Assert.ThrowsAsync<TransactionCanceledException>(() => ChangeIfOpenAsync(2));
        Assert.Equal(["open", "paid"], await StatusesAsync());
        await ChangeIfOpenAsync(1);
        Assert.Equal(["sent", "open"], await StatusesAsync());
    }

    /// <summary>Orders 1 to 4, each cheaper than the last. The odd ones are open.</summary>
    private static async Task<ITable> CreateOrdersAsync(AmazonDynamoDBClient client)
    {
        await client.CreateTableAsync(OrdersTable.Definition, Cancellation);
        var orders = new TableBuilder(client, "Orders")
            .AddHashKey("Customer", DynamoDBEntryType.String)
            .AddRangeKey("Number", DynamoDBEntryType.Numeric)
            .AddGlobalSecondaryIndex("ByStatus", "Status", DynamoDBEntryType.String, "Total", DynamoDBEntryType.Numeric)
            .AddLocalSecondaryIndex("ByTotal", "Total", DynamoDBEntryType.Numeric)
            .Build();
        var batch = orders.CreateBatchWrite();
        foreach (int number in Enumerable.Range(1, 4)) batch.AddDocumentToPut(OrderOf(number, number % 2 == 1 ? "open" : "paid"));
        await batch.ExecuteAsync(Cancellation);
        return orders;
    }

    private static Document OrderOf(int number, string status) =>
        new() { ["Customer"] = "ada", ["Number"] = number, ["Status"] = status, ["Total"] = 10 - number };

    private static async Task<IEnumerable<int>> NumbersOf(ISearch search) =>
        (await search.GetRemainingAsync(Cancellation)).Select(order => order["Number"].AsInt());
}

using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>Transactions move money between accounts, and an auditor reads all of them at once.</summary>
/// <remarks>A transfer has no condition, so only its token keeps a retry from applying it again.</remarks>
internal sealed class TransferWorkload(LedgerTable table, Report report) : IWorkload
{
    public IEnumerable<Actor> Actors =>
    [
        .. Enumerable.Range(0, LedgerTable.Tellers)
            .Select(teller => new Actor((client, random) => TransferAsync(teller, client, random), PauseSeconds: 0.3)),
        new((client, _) => AuditAsync(client), PauseSeconds: 0.2),
    ];

    public Task CheckAsync(Client client) => AuditAsync(client);

    private static TransactGetItem Reading(string key) =>
        new() { Get = new() { TableName = LedgerTable.Name, Key = Tables.Key(key) } };

    private static TransactWriteItem Adding(string key, int amount) => new()
    {
        Update = new()
        {
            TableName = LedgerTable.Name,
            Key = Tables.Key(key),
            UpdateExpression = $"ADD {LedgerTable.Amount} :amount",
            ExpressionAttributeValues = new() { [":amount"] = new() { N = $"{amount}" } },
        },
    };

    private async Task TransferAsync(int teller, Client client, Random random)
    {
        int from = random.Next(LedgerTable.Accounts);
        int to = (from + random.Next(1, LedgerTable.Accounts)) % LedgerTable.Accounts;
        int amount = random.Next(1, 1_000_000);
        TransactWriteItemsRequest request = new()
        {
            ClientRequestToken = $"{Guid.NewGuid()}",
            TransactItems =
            [
                Adding(LedgerTable.AccountKey(from), -amount),
                Adding(LedgerTable.AccountKey(to), amount),
                Adding(LedgerTable.TellerKey(teller), 1),
            ],
        };
        table.Ledger.Begin(teller, from, to, amount, Interval.Now);
        var answer = await client.WriteAsync((endpoint, timeout) => endpoint.Sdk.TransactWriteItemsAsync(request, timeout));
        table.Ledger.Acknowledge(teller, answer.Time.Ended);
        report.Count(answer.WasRetried ? "transfers that repeated their token" : "transfers");
    }

    private async Task AuditAsync(Client client)
    {
        TransactGetItemsRequest request = new()
        {
            TransactItems = [.. LedgerTable.Keys.Select(Reading)],
        };
        var answer = await client.ReadAsync((endpoint, timeout) => endpoint.Sdk.TransactGetItemsAsync(request, timeout));
        LedgerState state = LedgerTable.StateOf(answer.Value.Responses.Select(response => response?.Item));
        if (table.Ledger.ViolationIn(state, answer.Time) is { } violation) report.Violation("transactions", $"A read {violation}");
        report.Count("reads of all accounts");
    }
}

using System.Globalization;
using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>The table of the transactions, which is also the one that is backed up.</summary>
internal sealed class LedgerTable
{
    public const string Name = "Ledger";
    public const string Amount = "amount";
    public const int Accounts = 6;
    public const int Tellers = 3;

    /// <summary>Items that never change. They make a backup take several commits, with transfers between.</summary>
    public const int BallastItems = 1200;

    /// <summary>Is in each item of ballast, so a commit that holds it is one of a backup or a restore.</summary>
    public const string BallastMarker = "ballast-";

    private const int MaxBatchItems = 25;

    /// <summary>The keys of all items that change.</summary>
    public static readonly string[] Keys =
        [.. Enumerable.Range(0, Accounts).Select(AccountKey), .. Enumerable.Range(0, Tellers).Select(TellerKey)];

    public Ledger Ledger { get; } = new(Accounts, Tellers);

    public static string AccountKey(int account) => $"account-{account}";

    public static string TellerKey(int teller) => $"teller-{teller}";

    public static async Task<LedgerTable> CreateAsync(Client client)
    {
        await Tables.CreateAsync(client, Name);
        var puts = Enumerable.Range(0, BallastItems)
            .Select(number => new WriteRequest(new PutRequest(Tables.Key($"{BallastMarker}{number}"))));
        foreach (WriteRequest[] batch in puts.Chunk(MaxBatchItems))
        {
            BatchWriteItemRequest request = new(new() { [Name] = [.. batch] });
            await client.WriteAsync((endpoint, timeout) => endpoint.Sdk.BatchWriteItemAsync(request, timeout));
        }
        return new LedgerTable();
    }

    public static LedgerState StateOf(IEnumerable<Item?> items)
    {
        var amounts = items
            .Where(item => item?.ContainsKey(Amount) == true)
            .ToDictionary(item => item![Tables.KeyName].S, item => long.Parse(item![Amount].N, CultureInfo.InvariantCulture));
        long[] values = [.. Keys.Select(key => amounts.GetValueOrDefault(key))];
        return new LedgerState(Balances: values[..Accounts], TransferCounts: values[Accounts..]);
    }
}

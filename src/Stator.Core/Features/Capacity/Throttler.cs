using System.Collections.Concurrent;
using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Capacity;

/// <summary>Throttles the requests to this server that exceed a table's or global index's limit.</summary>
/// <remarks>
/// Admitting an access takes a deposit, the least that it can cost, and the rest is charged once it is served. Without
/// the deposit a whole batch, or any number of concurrent requests, would get in on one unit of credit.
/// </remarks>
internal sealed class Throttler(TimeProvider time) : IAccessRule, IAccessObserver
{
    /// <summary>
    /// Stator's own limit. Beyond it the balances are forgotten, as in a restart, which also sheds those of deleted
    /// tables.
    /// </summary>
    private const int MaxBuckets = 100_000;

    private readonly ConcurrentDictionary<(Space Resource, AccessKind Kind), CreditBucket> _buckets = [];

    public ApiException? Throttle(in TableAccess access)
    {
        (TableDefinition table, AccessKind kind) = (access.Table.Definition, access.Kind);
        IndexDefinition? paying = PayerOf(access.Index);
        double deposit = DepositFor(kind);
        DateTimeOffset now = time.GetUtcNow();

        List<ThrottlingReason>? reasons = null;
        bool isDeposited = TryTake(paying, deposit);
        if (kind == AccessKind.Write)
        {
            // Back-pressure: a global index that cannot keep up stops the writes to its table.
            foreach (IndexDefinition index in table.GlobalIndexes) TryTake(index, taken: 0);
        }

        if (reasons is null) return null;
        if (isDeposited) Charge(table, paying, kind, -deposit);
        return CapacityErrors.Throttled(reasons);

        bool TryTake(IndexDefinition? index, double taken)
        {
            (CapacityLimit limit, long rate) = LimitOf(table, index, kind);
            if (BucketOf(table, index, kind).TryTake(deposit, taken, rate, now)) return true;
            string arn = index is null ? table.Arn : $"{table.Arn}/index/{index.Name}";
            reasons ??= [];
            reasons.Add(new ThrottlingReason(index is not null, $"{kind}", limit, arn));
            return false;
        }
    }

    public void OnServed(in TableAccess access, ConsumedCapacity used)
    {
        TableDefinition table = access.Table.Definition;
        Charge(table, PayerOf(access.Index), access.Kind, -DepositFor(access.Kind));
        Charge(table, null, access.Kind, used.TableUnits);
        foreach ((TableIndex index, double units) in used.IndexUnits) Charge(table, PayerOf(index), access.Kind, units);
    }

    private static double DepositFor(AccessKind kind) =>
        kind == AccessKind.Write ? ConsumedCapacity.WriteUnits(0) : ConsumedCapacity.ReadUnits(0, consistent: false);

    /// <summary>Null stands for the table, whose capacity a local index shares.</summary>
    private static IndexDefinition? PayerOf(TableIndex? index) =>
        index is { Kind.HasOwnThroughput: true } ? index.Definition : null;

    private static (CapacityLimit Limit, long Rate) LimitOf(TableDefinition table, IndexDefinition? index, AccessKind kind)
    {
        (Units provisioned, _, OptionalUnits? caps, _, _, _) = index?.Throughput ?? table.Throughput;
        bool isRead = kind == AccessKind.Read;
        if (table.BillingMode == BillingMode.Provisioned)
        {
            return (CapacityLimit.ProvisionedThroughput, isRead ? provisioned.Read : provisioned.Write);
        }

        long? cap = isRead ? caps?.Read : caps?.Write;
        if (cap is not null) return (CapacityLimit.MaxOnDemandThroughput, cap.Value);
        return (CapacityLimit.AccountLimit, Limits.TableMaxCapacityUnits);
    }

    private void Charge(TableDefinition table, IndexDefinition? index, AccessKind kind, double units)
    {
        if (units != 0) BucketOf(table, index, kind).Charge(units);
    }

    private CreditBucket BucketOf(TableDefinition table, IndexDefinition? index, AccessKind kind)
    {
        (Space, AccessKind) key = (index?.Id ?? table.Id, kind);
        if (_buckets.TryGetValue(key, out CreditBucket? bucket)) return bucket;
        if (_buckets.Count >= MaxBuckets) _buckets.Clear();
        return _buckets.GetOrAdd(key, new CreditBucket(LimitOf(table, index, kind).Rate, table.CreatedAt));
    }
}

using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>The capacity settings that a request gives for a table or global index.</summary>
internal sealed record ThroughputRequest(Units? Provisioned, OptionalUnits? OnDemand, OptionalUnits? Warm)
{
    public static readonly ThroughputRequest None = new(null, null, null);

    private const long MaxUnits = 1_000_000_000_000;

    /// <param name="suffix">What follows the usual names of the members: the restore operations have <c>Override</c>.</param>
    public static ThroughputRequest Read(Member owner, string suffix = "")
    {
        Member provisioned = owner[$"ProvisionedThroughput{suffix}"];
        long write = provisioned.IsPresent ? ReadProvisioned(provisioned, "WriteCapacityUnits") : 0;
        return new ThroughputRequest(
            provisioned.IsPresent ? new Units(ReadProvisioned(provisioned, "ReadCapacityUnits"), write) : null,
            owner[$"OnDemandThroughput{suffix}"]
                .Structure(caps => new OptionalUnits(ReadCap(caps, "MaxReadRequestUnits"), ReadCap(caps, "MaxWriteRequestUnits"))),
            owner[$"WarmThroughput{suffix}"].Structure(warm => new OptionalUnits(warm["ReadUnitsPerSecond"].Long(), warm["WriteUnitsPerSecond"].Long())));
    }

    /// <summary>The settings of a new table, or of a new index if <paramref name="indexName"/> is given.</summary>
    /// <exception cref="ApiException">They do not fit the billing mode.</exception>
    public Throughput Create(BillingMode mode, string? indexName = null)
    {
        RequireFit(mode, indexName);
        if (mode == BillingMode.Provisioned && Provisioned is null) throw SchemaErrors.ThroughputRequired(indexName);
        return Throughput.Initial(Provisioned).LimitedTo(OnDemand).WarmedTo(Warm);
    }

    /// <summary>The settings of a table or index after this request, given the billing mode that the table will then have.</summary>
    /// <exception cref="ApiException">They do not fit the billing mode, or cannot be changed in this way.</exception>
    public Throughput ApplyTo(Throughput present, BillingMode mode, DateTimeOffset now, string? indexName = null)
    {
        RequireFit(mode, indexName);
        Throughput changed =
            mode == BillingMode.PayPerRequest ? present.OnDemand().LimitedTo(OnDemand)
            : Provisioned is { } units ? present.ProvisionedAt(units, now)
            : present.Provisioned != default ? present
            : throw SchemaErrors.ThroughputRequiredForSwitch(indexName);
        return changed.WarmedTo(Warm);
    }

    private static long ReadProvisioned(Member provisioned, string name)
    {
        long units = provisioned[name].Required().Long(min: 1).GetValueOrDefault();
        if (units > MaxUnits) provisioned.Faults.Add(SchemaErrors.UnitsOutOfBounds(name, units));
        return units;
    }

    private static long? ReadCap(Member caps, string name)
    {
        long? cap = caps[name].Long();
        if (cap is < 1 and not Throughput.NoLimit) caps.Faults.Add(SchemaErrors.OnDemandCapTooLow(name));
        return cap;
    }

    private void RequireFit(BillingMode mode, string? indexName)
    {
        if (mode == BillingMode.PayPerRequest && Provisioned is not null) throw SchemaErrors.ThroughputWithOnDemand(indexName);
        if (OnDemand is (null, null)) throw SchemaErrors.UnitsMissing("OnDemandThroughput", "MaxReadRequestUnits", "MaxWriteRequestUnits");
        if (Warm is (null, null)) throw SchemaErrors.UnitsMissing("WarmThroughput", "ReadUnitsPerSecond", "WriteUnitsPerSecond");
        if (mode == BillingMode.Provisioned && OnDemand is not null)
        {
            throw SchemaErrors.OnDemandCapWithProvisioned(OnDemand.Read is null ? "MaxWriteRequestUnits" : "MaxReadRequestUnits");
        }
    }
}

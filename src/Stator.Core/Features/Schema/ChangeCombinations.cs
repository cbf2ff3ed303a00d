using Stator.Engine.Tables;
using Stator.Model;

namespace Stator.Features.Schema;

/// <summary>Which changes DynamoDB lets one UpdateTable make together. Few go together: most requests have to be about one thing.</summary>
internal static class ChangeCombinations
{
    /// <summary>The error for the first rule that a request breaks, in DynamoDB's order. Null if it breaks none.</summary>
    /// <param name="changesStream">The stream is another feature's, so the request itself does not show it.</param>
    public static ApiException? FindFault(UpdateTable.Request request, bool changesStream)
    {
        IndexUpdates indexes = request.Indexes;
        bool billing = request.BillingMode is not null;
        bool units = request.Throughput.Provisioned is not null;
        bool caps = request.Throughput.OnDemand is not null;
        bool warm = request.Throughput.Warm is not null;
        bool encryption = request.Encryption is not null;
        bool tableClass = request.Class is not null;
        bool protection = request.IsDeletionProtected is not null;
        bool[] asked = [billing, units, caps, warm, encryption, tableClass, protection, !indexes.IsEmpty];
        int changes = asked.Count(isAsked => isAsked) + request.Amendments.Count;

        if (changes == 0) return SchemaErrors.NothingToUpdate();
        if (indexes.IsEmptyList) return SchemaErrors.IndexListEmpty("GlobalSecondaryIndexUpdates");
        if (changes == 1) return null;

        if (encryption) return SchemaErrors.NotTheOnlyChange("Server-Side Encryption modification");
        if (tableClass) return SchemaErrors.NotTheOnlyChange("TableClass modification");
        if (protection) return SchemaErrors.NotTheOnlyChange("DeletionProtection modification");
        if (caps && !(billing && changes == 2)) return SchemaErrors.CapsBesideAnotherChange();
        if (warm) return indexes.Creates ? SchemaErrors.NewIndexBesideWarmThroughput() : SchemaErrors.NotTheOnlyChange("WarmThroughput");
        if (changesStream && (units || request.BillingMode == BillingMode.Provisioned)) return SchemaErrors.StreamBesideThroughput();
        if (indexes.CreatesOrDeletes && units) return SchemaErrors.IndexBesideThroughput();
        if (indexes.CreatesOrDeletes && changesStream) return SchemaErrors.IndexBesideStream();
        return null;
    }
}

using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Expiry;

internal sealed class UpdateTimeToLive(Catalog catalog, ExpiryJob expiry, IReadOnlyList<ITableFeature> features)
    : Operation<UpdateTimeToLive.Request>(nameof(UpdateTimeToLive))
{
    internal sealed record Request(string TableName, Specification Wanted);

    internal sealed record Specification(bool IsEnabled, string Attribute);

    protected override Request Read(Member body) => new(
        body.RequiredTableName(),
        body["TimeToLiveSpecification"].Required().Structure(specification => new Specification(
            specification["Enabled"].Required().Boolean() ?? false, specification["AttributeName"].Required().Text(1, Limits.MaxKeyNameLength)!))!);

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        (bool isEnabled, string attribute) = request.Wanted;
        await catalog.AmendAsync(call, request.TableName, async (before, change) =>
        {
            if (before.IsFilling) throw TableErrors.BeingCreated(before.Name);
            ExpirySetting? present = ExpirySetting.Stored.Of(before);
            if (present is not null && present.Attribute != attribute) throw ExpiryErrors.ActiveOnAnotherAttribute(present.Attribute);
            if (isEnabled == present is not null) throw ExpiryErrors.Unchanged(isEnabled);

            TableDefinition table = isEnabled ? expiry.Enable(before, attribute, change) : expiry.Disable(before, change);
            foreach (ITableFeature feature in features) table = await feature.OnUpdatingAsync(before, table, change);
            return table;
        });
        call.Response.WriteStructure("TimeToLiveSpecification", () =>
        {
            call.Response.WriteString("AttributeName", attribute);
            call.Response.WriteBoolean("Enabled", isEnabled);
        });
    }
}

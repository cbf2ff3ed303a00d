using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

internal sealed class DescribeTable(Catalog catalog, TableDescriber describer)
    : Operation<string>(nameof(DescribeTable), OperationKind.Read)
{
    protected override string Read(Member body) => body.SubjectTable();

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string tableName) => [AccessTo(tableName)];

    protected override async ValueTask HandleAsync(string tableName, ApiCall call)
    {
        Table table = await catalog.CurrentTableAsync(call, tableName);
        if (table.Definition.FillFailure is { } cause) throw TableErrors.FillFailed(table.Definition.Name, cause);
        await describer.WriteAsync(call.Response, "Table", TableView.Of(table.Definition));
    }
}

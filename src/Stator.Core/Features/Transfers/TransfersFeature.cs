using Stator.Engine;
using Stator.Engine.Repositories;
using Stator.Storage;

namespace Stator.Features.Transfers;

/// <summary>Exports to, and imports from, S3 buckets or the folders that stand for them.</summary>
internal sealed class TransfersFeature : Feature
{
    public TransfersFeature(EngineParts engine, TransferBuckets buckets)
    {
        TransferRepository<Export> exports =
            new(new(engine.Store, engine.Time, Space.Exports, "export", () => TransferJson.Default.Export), Space.Exports);
        TransferRepository<Import> imports =
            new(new(engine.Store, engine.Time, Space.Imports, "import", () => TransferJson.Default.Import), Space.Imports);
        ExportJob export = new(engine.Store, engine.Catalog, exports, buckets, engine.Time);
        ImportJob import = new(engine.Catalog, engine.Writes, imports, buckets);
        Jobs = [export, import];
        PeriodicTasks =
        [
            new ResourceSweeper<Export>(exports.Descriptions, engine.Catalog, exports.ForgetTokenAsync),
            new ResourceSweeper<Import>(imports.Descriptions, engine.Catalog, imports.ForgetTokenAsync),
        ];
        Operations =
        [
            new ExportTableToPointInTime(engine.Catalog, exports, export, buckets),
            new DescribeExport(exports),
            new ListExports(engine.Catalog, exports),
            new ImportTable(engine.Catalog, imports, import, buckets),
            new DescribeImport(imports),
            new ListImports(imports),
        ];
    }
}

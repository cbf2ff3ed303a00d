using Stator.Engine;
using Stator.Engine.Repositories;
using Stator.Storage;

namespace Stator.Features.Transfers;

/// <summary>Exports to, and imports from, folders that stand for S3 buckets.</summary>
internal sealed class TransfersFeature : Feature
{
    /// <param name="bucketsFolder">Without one, new transfers are refused.</param>
    public TransfersFeature(EngineParts engine, string? bucketsFolder)
    {
        bool hasBuckets = bucketsFolder is not null;
        TransferRepository<Export> exports = new(engine.Store, engine.Time, Space.Exports, nameof(Export), TransferJson.Default.Export);
        TransferRepository<Import> imports = new(engine.Store, engine.Time, Space.Imports, nameof(Import), TransferJson.Default.Import);
        ExportJob export = new(engine.Store, engine.Catalog, exports, bucketsFolder, engine.Time);
        ImportJob import = new(engine.Catalog, engine.Writes, imports, bucketsFolder);
        Jobs = [export, import];
        PeriodicTasks =
        [
            new ResourceSweeper<Export>(exports.Descriptions, engine.Catalog, exports.ForgetTokenAsync),
            new ResourceSweeper<Import>(imports.Descriptions, engine.Catalog, imports.ForgetTokenAsync),
        ];
        Operations =
        [
            new ExportTableToPointInTime(engine.Catalog, exports, export, hasBuckets),
            new DescribeExport(exports),
            new ListExports(engine.Catalog, exports),
            new ImportTable(engine.Catalog, imports, import, hasBuckets),
            new DescribeImport(imports),
            new ListImports(imports),
        ];
    }
}

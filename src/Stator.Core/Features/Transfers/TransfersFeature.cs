using Stator.Engine;
using Stator.Engine.Repositories;
using Stator.Storage;

namespace Stator.Features.Transfers;

internal static class TransfersFeature
{
    public static void AddTo(EngineParts engine)
    {
        bool hasBuckets = engine.Options.BucketsFolder is not null;
        TransferShelf<Export> exports = new(engine.Store, engine.Time, Space.Exports, nameof(Export), TransferJson.Default.Export);
        TransferShelf<Import> imports = new(engine.Store, engine.Time, Space.Imports, nameof(Import), TransferJson.Default.Import);
        ExportJob export = new(engine, exports);
        ImportJob import = new(engine, imports);
        engine.Jobs.Add(export);
        engine.Jobs.Add(import);
        engine.Jobs.Add(new ResourceSweeper<Export>(exports.Descriptions, engine.Catalog, exports.ForgetTokenAsync));
        engine.Jobs.Add(new ResourceSweeper<Import>(imports.Descriptions, engine.Catalog, imports.ForgetTokenAsync));
        engine.Operations.AddRange(
            new ExportTableToPointInTime(engine.Catalog, exports, export, hasBuckets),
            new DescribeExport(exports),
            new ListExports(exports),
            new ImportTable(engine.Catalog, imports, import, hasBuckets),
            new DescribeImport(imports),
            new ListImports(imports));
    }
}

using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>A feature that keeps records of its own in step with the entries of indexes.</summary>
internal interface IIndexObserver
{
    /// <summary>
    /// Adds to the commit of a put or delete, once for each entry that it writes or removes. A backfill does not call it.
    /// It runs under the item's lock, and must be quick.
    /// </summary>
    void OnEntryStaged(TableIndex index, byte[] entryKey, byte[] itemKey, Commit commit);
}

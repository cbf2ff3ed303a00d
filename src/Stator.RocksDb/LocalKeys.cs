using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>
/// Keys about this folder's files. They lie beyond <see cref="CommitStage.PortableKeys"/>, so no dump has them.
/// </summary>
internal static class LocalKeys
{
    public const Space LocalSpace = (Space)long.MaxValue;

    /// <summary>Written for a commit without changes, to show that the disk takes writes.</summary>
    public static byte[] Probe { get; } = StoreKey.Of(LocalSpace, 1, []);

    public static KeyRange AllGarbage { get; } = new(StoreKey.Of(LocalSpace, 0, []), Probe);

    public static byte[] GarbageOf(Space space) => StoreKey.About(LocalSpace, space);
}

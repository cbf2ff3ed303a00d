using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Stator.RocksDb;

/// <summary>
/// What a write-ahead log or a manifest holds, found by reading RocksDB's log format (<c>db/log_format.h</c>).
/// </summary>
/// <remarks>
/// The file is blocks of 32 KB, and a record is one fragment or several. A fragment lies within one block, after a
/// header of a checksum in 4 bytes, a length in 2 and a type in 1. A record of the write-ahead log starts with the
/// sequence number of its first change in 8 bytes and the number of its changes in 4. In a manifest the sequence
/// numbers here mean nothing.
/// </remarks>
internal sealed class LogFile
{
    private const int BlockBytes = 32 * 1024;
    private const int HeaderBytes = 7;
    private const int BatchHeaderBytes = 12;
    private const int SectorBytes = 512;
    private const byte Whole = 1, First = 2, Middle = 3, Last = 4;

    private readonly byte[] _block = new byte[BlockBytes];

    private LogFile(string path) => Path = path;

    public string Path { get; }

    public long Length { get; private set; }

    /// <summary>Where the records that are whole, from the start of the file on, end.</summary>
    public long IntactLength { get; private set; }

    public long LastRecordOffset { get; private set; }

    /// <summary>The numbers of the first and the last change in the intact records, or 0 if there is none.</summary>
    public ulong FirstSequence { get; private set; }

    public ulong LastSequence { get; private set; }

    public bool HasBadTail => IntactLength < Length;

    /// <param name="lastSequence">Records of later changes are taken for part of the bad tail.</param>
    public static LogFile Read(string path, ulong lastSequence = ulong.MaxValue)
    {
        LogFile log = new(path);
        using FileStream file = log.OpenToRead();
        log.Length = file.Length;
        log.ReadIntactRecords(file, lastSequence);
        return log;
    }

    /// <summary>
    /// Whether anything was written after the first bad record of a write-ahead log, which proves that it had been
    /// synced.
    /// </summary>
    public bool GoesOnAfterBadRecord()
    {
        using FileStream file = OpenToRead();
        for (long start = IntactLength - (IntactLength % BlockBytes); start < Length; start += BlockBytes)
        {
            ReadOnlySpan<byte> block = ReadBlock(file, start);
            // A bad length hides where the next record starts, so every offset is tried.
            for (int at = (int)Math.Max(0, IntactLength - start); at + HeaderBytes + BatchHeaderBytes <= block.Length; at++)
            {
                ReadOnlySpan<byte> rest = block[at..];
                bool isBadRecord = start + at < IntactLength + HeaderBytes;
                if (isBadRecord ? IsNextRecordAndEndsEarly(rest, start + at) : StartsLaterRecord(rest)) return true;
            }
        }

        return false;
    }

    private static byte TypeOf(ReadOnlySpan<byte> fragment) => fragment[HeaderBytes - 1];

    private static int SizeOf(ReadOnlySpan<byte> fragment) =>
        HeaderBytes + BinaryPrimitives.ReadUInt16LittleEndian(fragment[sizeof(uint)..]);

    private static ulong SequenceOf(ReadOnlySpan<byte> fragment) =>
        BinaryPrimitives.ReadUInt64LittleEndian(fragment[HeaderBytes..]);

    /// <summary>The checksum is the CRC-32C of the type and the content, rotated and offset.</summary>
    private static bool IsIntact(ReadOnlySpan<byte> fragment)
    {
        if (SizeOf(fragment) > fragment.Length) return false;
        ReadOnlySpan<byte> covered = fragment[(HeaderBytes - 1)..SizeOf(fragment)];
        uint crc = uint.MaxValue;
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(covered)) crc = BitOperations.Crc32C(crc, word);
        foreach (byte rest in covered[^(covered.Length % sizeof(ulong))..]) crc = BitOperations.Crc32C(crc, rest);
        return BitOperations.RotateRight(~crc, 15) + 0xA282EAD8 == BinaryPrimitives.ReadUInt32LittleEndian(fragment);
    }

    /// <summary>
    /// The sequence number tells a later record from an earlier log's, which a power cut can leave in a page never
    /// written.
    /// </summary>
    private bool StartsLaterRecord(ReadOnlySpan<byte> fragment)
    {
        const ulong SequenceLimit = 1UL << 56; // RocksDB's sequence numbers have 56 bits.
        if (TypeOf(fragment) is not (Whole or First)) return false;
        ulong sequence = SequenceOf(fragment);
        return sequence > LastSequence + 1 && sequence < SequenceLimit && IsIntact(fragment);
    }

    /// <summary>
    /// A sector is written whole or not at all, so a right sequence number vouches for a length in the same sector.
    /// </summary>
    private bool IsNextRecordAndEndsEarly(ReadOnlySpan<byte> fragment, long offset)
    {
        bool isInOneSector = (offset % SectorBytes) + HeaderBytes + BatchHeaderBytes <= SectorBytes;
        bool isNextRecord = TypeOf(fragment) == Whole && SequenceOf(fragment) == LastSequence + 1;
        return isInOneSector && isNextRecord && offset + SizeOf(fragment) < Length;
    }

    private void ReadIntactRecords(FileStream file, ulong lastSequence)
    {
        Span<byte> batchHeader = stackalloc byte[BatchHeaderBytes];
        int? batchHeaderRead = null;
        for (long start = 0; start < Length; start += BlockBytes)
        {
            ReadOnlySpan<byte> block = ReadBlock(file, start);
            for (int at = 0; at + HeaderBytes <= block.Length; at += SizeOf(block[at..]))
            {
                if (!IsIntact(block[at..])) return;
                ReadOnlySpan<byte> fragment = block.Slice(at, SizeOf(block[at..]));
                byte type = TypeOf(fragment);
                bool continuesRecord = type is Middle or Last;
                if (continuesRecord != batchHeaderRead.HasValue) return;

                int read = batchHeaderRead ?? 0;
                int more = Math.Min(BatchHeaderBytes - read, fragment.Length - HeaderBytes);
                fragment.Slice(HeaderBytes, more).CopyTo(batchHeader[read..]);
                batchHeaderRead = type is First or Middle ? read + more : null;
                if (type is First or Middle) continue;

                // Other types are RocksDB's notes about the log itself.
                if (type is Whole or Last && !TryCount(batchHeader, lastSequence)) return;
                (LastRecordOffset, IntactLength) = (IntactLength, start + at + fragment.Length);
            }
        }
    }

    private bool TryCount(ReadOnlySpan<byte> batchHeader, ulong lastSequence)
    {
        ulong first = BinaryPrimitives.ReadUInt64LittleEndian(batchHeader);
        if (first > lastSequence) return false;
        if (FirstSequence == 0) FirstSequence = first;
        LastSequence = first + BinaryPrimitives.ReadUInt32LittleEndian(batchHeader[sizeof(ulong)..]) - 1;
        return true;
    }

    private FileStream OpenToRead() => new(Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);

    private ReadOnlySpan<byte> ReadBlock(FileStream file, long start)
    {
        file.Position = start;
        return _block.AsSpan(0, file.ReadAtLeast(_block, BlockBytes, throwOnEndOfStream: false));
    }
}

using System.Buffers;
using Stator.Model;
using Stator.Storage;

namespace Stator.Expressions;

/// <summary>The JSON of a record's projection, made by copying spans of the record. It lasts until it is disposed.</summary>
/// <remarks>
/// It gives what <see cref="PathTree{TLeaf}.Project(Item)"/> gives. Whether a map or list keeps anything is known only
/// at its end, so it is written in hope and taken back if not. That is why this does not write to the response itself.
/// </remarks>
internal ref struct ProjectedJson
{
    private readonly byte[] _buffer;
    private int _length;

    /// <exception cref="StoreException">The record is damaged.</exception>
    public ProjectedJson(ItemRecord record, PathTree<DocumentPath> paths)
    {
        // Each byte written stands for one that was read, but for the last bracket.
        _buffer = ArrayPool<byte>.Shared.Rent(record.Json.Length + 1);
        IsEmpty = !CopyMembers(new ItemScanner(record.Json), paths.Children);
    }

    public readonly ReadOnlySpan<byte> Json => _buffer.AsSpan(0, _length);

    /// <summary>Whether the item has none of the paths.</summary>
    public bool IsEmpty { get; }

    public readonly void Dispose() => ArrayPool<byte>.Shared.Return(_buffer);

    /// <summary>Merges the members with the wanted names, which are sorted alike. False if it kept none.</summary>
    private bool CopyMembers(ItemScanner scanner, scoped ReadOnlySpan<PathTree<DocumentPath>> wanted)
    {
        Append('{');
        int start = _length;
        scanner.EnterMembers();
        while (!wanted.IsEmpty && scanner.NextMember(out StoredText name))
        {
            int order = name.CompareTo(wanted[0].Step.Name!);
            while (order > 0)
            {
                wanted = wanted[1..];
                order = wanted.IsEmpty ? -1 : name.CompareTo(wanted[0].Step.Name!);
            }
            if (order < 0)
            {
                if (!wanted.IsEmpty) scanner.SkipValue();
                continue;
            }

            int before = _length;
            if (before > start) Append(',');
            AppendName(name);
            if (!CopyValue(ref scanner, wanted[0])) _length = before;
            wanted = wanted[1..];
        }
        return Close('}', start);
    }

    private bool CopyElements(ItemScanner scanner, scoped ReadOnlySpan<PathTree<DocumentPath>> wanted)
    {
        Append('[');
        int start = _length;
        scanner.EnterElements();
        for (int index = 0; !wanted.IsEmpty && scanner.NextElement(); index++)
        {
            if (index < wanted[0].Step.Index)
            {
                scanner.SkipValue();
                continue;
            }

            int before = _length;
            if (before > start) Append(',');
            if (!CopyValue(ref scanner, wanted[0])) _length = before;
            wanted = wanted[1..];
        }
        return Close(']', start);
    }

    /// <summary>Leaves the scanner after the value. False if none of the paths leads to anything in it.</summary>
    private bool CopyValue(ref ItemScanner scanner, PathTree<DocumentPath> paths)
    {
        if (paths.Leaf is not null)
        {
            Append(scanner.ReadCheckedValue());
            return true;
        }

        ItemScanner inside = scanner;
        scanner.SkipValue();
        bool wantsMap = paths.HasNamedChildren;
        if (inside.OpenValue() != (wantsMap ? AttributeType.M : AttributeType.L)) return false;
        Append(wantsMap ? "{\"M\":"u8 : "{\"L\":"u8);
        bool keptAny = wantsMap ? CopyMembers(inside, paths.Children) : CopyElements(inside, paths.Children);
        Append('}');
        return keptAny;
    }

    private bool Close(char bracket, int start)
    {
        bool keptAny = _length > start;
        Append(bracket);
        return keptAny;
    }

    private void AppendName(scoped StoredText name)
    {
        name.CheckAs(AttributeType.S);
        Append('"');
        Append(name.Written);
        Append("\":"u8);
    }

    private void Append(char symbol) => _buffer[_length++] = (byte)symbol;

    private void Append(scoped ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(_buffer.AsSpan(_length));
        _length += bytes.Length;
    }
}

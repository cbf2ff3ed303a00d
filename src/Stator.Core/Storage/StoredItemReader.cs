using System.Collections.Immutable;
using System.Runtime.InteropServices;
using System.Text;
using Stator.Model;

namespace Stator.Storage;

/// <summary>Builds items and values from a record's JSON. Whatever it cannot read is damage.</summary>
internal static class StoredItemReader
{
    /// <param name="only">The members to read, or null for all. It stops as soon as it has them.</param>
    public static Item ReadMembers(ref ItemScanner scanner, IReadOnlySet<string>? only = null)
    {
        List<NamedValue> members = new(only?.Count ?? 8);
        string previous = "";
        scanner.EnterMembers();
        while (members.Count != only?.Count && scanner.NextMember(out StoredText text))
        {
            string name = Encoding.UTF8.GetString(text.ToUtf8());

            // Filters and projections rely on the order, so a check of the store has to notice if it is lost.
            if (string.CompareOrdinal(previous, name) >= 0) throw ItemRecord.Damaged();
            previous = name;
            if (only?.Contains(name) == false) scanner.SkipValue();
            else members.Add(new NamedValue(name, ReadValue(ref scanner)));
        }
        return Item.Of(CollectionsMarshal.AsSpan(members));
    }

    /// <summary>Reads what stands in a value that has been opened.</summary>
    public static AttributeValue ReadContent(ref ItemScanner scanner, AttributeType type) => type switch
    {
        AttributeType.S or AttributeType.N or AttributeType.B => ScalarOf(scanner.ReadText(), type),
        AttributeType.M => new MapValue(ReadMembers(ref scanner)),
        AttributeType.L => ReadList(ref scanner),
        AttributeType.BOOL => scanner.ReadBoolean(type) ? BoolValue.True : BoolValue.False,
        AttributeType.NULL => scanner.ReadBoolean(type) ? NullValue.Instance : throw ItemRecord.Damaged(),
        _ => ReadSet(ref scanner, SetValue.MemberTypeOf(type)),
    };

    private static AttributeValue ReadValue(ref ItemScanner scanner)
    {
        AttributeValue value = ReadContent(ref scanner, scanner.OpenValue());
        scanner.CloseValue();
        return value;
    }

    private static ScalarValue ScalarOf(StoredText text, AttributeType type) => type switch
    {
        AttributeType.S => new StringValue(text.ToUtf8().ToArray()),
        AttributeType.N => new NumberValue(text.ToNumber()),
        _ => new BinaryValue(text.ToBinary()),
    };

    private static ListValue ReadList(ref ItemScanner scanner)
    {
        ImmutableArray<AttributeValue>.Builder elements = ImmutableArray.CreateBuilder<AttributeValue>();
        scanner.EnterElements();
        while (scanner.NextElement()) elements.Add(ReadValue(ref scanner));
        return new ListValue(elements.DrainToImmutable());
    }

    private static SetValue ReadSet(ref ItemScanner scanner, AttributeType memberType)
    {
        List<ScalarValue> members = [];
        scanner.EnterElements();
        while (scanner.NextElement()) members.Add(ScalarOf(scanner.ReadText(), memberType));
        return SetValue.OfSorted(CollectionsMarshal.AsSpan(members)) ?? throw ItemRecord.Damaged();
    }
}

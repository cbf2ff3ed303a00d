using Stator.Model;
using SdkValue = Amazon.DynamoDBv2.Model.AttributeValue;

namespace Stator.Server.ImportExport;

/// <summary>Converts between Stator's values and the AWS SDK's, without loss.</summary>
internal static class SdkValues
{
    public static Dictionary<string, SdkValue> ToSdk(this Item item)
    {
        Dictionary<string, SdkValue> attributes = new(item.Count);
        foreach ((string name, AttributeValue value) in item.Attributes) attributes.Add(name, ToSdk(value));
        return attributes;
    }

    public static Item ToItem(this Dictionary<string, SdkValue> attributes) =>
        Item.Of([.. attributes.Select(attribute => new NamedValue(attribute.Key, FromSdk(attribute.Value)))]);

    private static SdkValue ToSdk(AttributeValue value) => value switch
    {
        StringValue text => new SdkValue { S = text.ToString() },
        NumberValue number => new SdkValue { N = number.ToString() },
        BinaryValue binary => new SdkValue { B = StreamOf(binary) },
        BoolValue truth => new SdkValue { BOOL = truth.Value },
        MapValue map => new SdkValue { M = map.Members.ToSdk() },
        ListValue list => new SdkValue { L = [.. list.Elements.Select(ToSdk)] },
        SetValue { Type: AttributeType.SS } set =>
            new SdkValue { SS = [.. set.Members.Select(member => member.ToString())] },
        SetValue { Type: AttributeType.NS } set =>
            new SdkValue { NS = [.. set.Members.Select(member => member.ToString())] },
        SetValue set => new SdkValue { BS = [.. set.Members.Cast<BinaryValue>().Select(StreamOf)] },
        _ => new SdkValue { NULL = true },
    };

    private static MemoryStream StreamOf(BinaryValue binary) => new(binary.Bytes, writable: false);

    private static AttributeValue FromSdk(SdkValue value) => value switch
    {
        { S: { } text } => new StringValue(text),
        { N: { } number } => new NumberValue(Number.Parse(number)),
        { B: { } binary } => new BinaryValue(binary.ToArray()),
        { BOOL: { } truth } => new BoolValue(truth),
        { NULL: true } => NullValue.Instance,
        { M: { } map } => new MapValue(map.ToItem()),
        { L: { } list } => new ListValue([.. list.Select(FromSdk)]),
        { SS: { } texts } => SetValue.Of(texts.ConvertAll(text => new StringValue(text))),
        { NS: { } numbers } => SetValue.Of(numbers.ConvertAll(number => new NumberValue(Number.Parse(number)))),
        { BS: { } binaries } => SetValue.Of(binaries.ConvertAll(binary => new BinaryValue(binary.ToArray()))),
        _ => throw new UsageException("The endpoint sent a value of a type that this version of Stator does not know."),
    };
}

using System.Collections.Immutable;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Stator.Model;

/// <summary>What the checks on a value depend on.</summary>
internal readonly record struct ValueRules(Validator Validator, int MaxLevels = Limits.MaxNestingLevels)
{
    public static ValueRules Older => new(Validator.Older);
}

/// <summary>Reads DynamoDB JSON, from requests and files, and refuses what DynamoDB refuses.</summary>
/// <remarks>The methods throw <see cref="ApiException"/> for a bad value, and <see cref="JsonException"/> for malformed JSON.</remarks>
internal static class ItemJsonReader
{
    /// <summary>Well above the JSON depth of any valid request, so that a value nested too deeply gets DynamoDB's own error.</summary>
    public const int MaxJsonDepth = 256;

    public static Item ReadItem(ReadOnlySpan<byte> json) => ReadItem(json, ValueRules.Older);

    public static Item ReadItem(ReadOnlySpan<byte> json, ValueRules rules)
    {
        Utf8JsonReader reader = Start(json);
        return ReadMembers(ref reader, rules, level: 1);
    }

    public static AttributeValue ReadValue(ReadOnlySpan<byte> json) => ReadValue(json, ValueRules.Older);

    public static AttributeValue ReadValue(ReadOnlySpan<byte> json, ValueRules rules)
    {
        Utf8JsonReader reader = Start(json);
        return ReadValue(ref reader, rules, level: 1);
    }

    private static Utf8JsonReader Start(ReadOnlySpan<byte> json)
    {
        Utf8JsonReader reader = new(json, new JsonReaderOptions { MaxDepth = MaxJsonDepth });
        reader.Read();
        return reader;
    }

    private static Item ReadMembers(ref Utf8JsonReader reader, ValueRules rules, int level)
    {
        Expect(ref reader, JsonTokenType.StartObject, JsonTarget.Map);
        List<NamedValue> members = new(capacity: 8);
        while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
        {
            ReadOnlySpan<byte> name = Unescaped(ref reader);
            if (name.IsEmpty) throw ValueErrors.EmptyAttributeName();
            if (name.Length > Limits.MaxAttributeNameBytes) throw ValueErrors.AttributeNameTooLong();
            string text = Encoding.UTF8.GetString(name);
            reader.Read();
            members.Add(new NamedValue(text, ReadValue(ref reader, rules, level)));
        }
        return Item.Of(CollectionsMarshal.AsSpan(members));
    }

    private static AttributeValue ReadValue(ref Utf8JsonReader reader, ValueRules rules, int level)
    {
        if (level > rules.MaxLevels) throw ValueErrors.NestedTooDeeply();
        if (reader.TokenType == JsonTokenType.Null) throw ValueErrors.ValueHasNoType();
        Expect(ref reader, JsonTokenType.StartObject, JsonTarget.Structure);

        AttributeValue? value = null;
        while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
        {
            AttributeType? type = TypeNamed(Unescaped(ref reader));
            reader.Read();
            // As in every structure of the API, an unknown member and a null one count as absent.
            if (type is null || reader.TokenType == JsonTokenType.Null) reader.Skip();
            else if (value is null || value.Type == type) value = ReadContent(ref reader, rules, type.Value, level);
            else throw ValueErrors.ValueHasSeveralTypes();
        }
        return value ?? throw ValueErrors.ValueHasNoType();
    }

    private static AttributeValue ReadContent(ref Utf8JsonReader reader, ValueRules rules, AttributeType type, int level) => type switch
    {
        AttributeType.SS => ReadSet(ref reader, rules, AttributeType.S),
        AttributeType.NS => ReadSet(ref reader, rules, AttributeType.N),
        AttributeType.BS => ReadSet(ref reader, rules, AttributeType.B),
        AttributeType.M => new MapValue(ReadMembers(ref reader, rules, level + 1)),
        AttributeType.L => ReadList(ref reader, rules, level + 1),
        AttributeType.BOOL => ReadBoolean(ref reader) ? BoolValue.True : BoolValue.False,
        AttributeType.NULL => ReadBoolean(ref reader) ? NullValue.Instance : throw ValueErrors.NullIsFalse(),
        _ => ReadScalar(ref reader, rules, type),
    };

    private static ScalarValue ReadScalar(ref Utf8JsonReader reader, ValueRules rules, AttributeType type)
    {
        Expect(ref reader, JsonTokenType.String, type == AttributeType.B ? JsonTarget.Blob : JsonTarget.Text);
        ReadOnlySpan<byte> text = Unescaped(ref reader);
        return type switch
        {
            AttributeType.S => new StringValue(text.ToArray()),
            AttributeType.N => new NumberValue(Number.Parse(text, rules.Validator)),
            _ => text.Length % 4 == 0 && !text.ContainsAny(" \t\r\n"u8) && reader.TryGetBytesFromBase64(out byte[]? bytes)
                ? new BinaryValue(bytes)
                : throw RequestErrors.BadBase64(text.Length),
        };
    }

    private static SetValue ReadSet(ref Utf8JsonReader reader, ValueRules rules, AttributeType memberType)
    {
        Expect(ref reader, JsonTokenType.StartArray, JsonTarget.List);
        List<ScalarValue> members = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            if (reader.TokenType == JsonTokenType.Null) throw ValueErrors.NullInSet();
            members.Add(ReadScalar(ref reader, rules, memberType));
        }
        return members.Count > 0 ? SetValue.Of(members, rules.Validator) : throw ValueErrors.EmptySet(memberType);
    }

    private static ListValue ReadList(ref Utf8JsonReader reader, ValueRules rules, int level)
    {
        Expect(ref reader, JsonTokenType.StartArray, JsonTarget.List);
        ImmutableArray<AttributeValue>.Builder elements = ImmutableArray.CreateBuilder<AttributeValue>();
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray) elements.Add(ReadValue(ref reader, rules, level));
        return new ListValue(elements.DrainToImmutable());
    }

    private static bool ReadBoolean(ref Utf8JsonReader reader) => reader.TokenType is JsonTokenType.True or JsonTokenType.False
        ? reader.GetBoolean()
        : throw RequestErrors.WrongJsonType(reader.TokenType, JsonTarget.Boolean);

    private static void Expect(ref Utf8JsonReader reader, JsonTokenType token, JsonTarget target)
    {
        if (reader.TokenType != token) throw RequestErrors.WrongJsonType(reader.TokenType, target);
    }

    private static ReadOnlySpan<byte> Unescaped(scoped ref Utf8JsonReader reader)
    {
        if (!reader.ValueIsEscaped) return reader.ValueSpan;
        try
        {
            byte[] text = new byte[reader.ValueSpan.Length];
            return text.AsSpan(0, reader.CopyString(text));
        }
        catch (InvalidOperationException)
        {
            throw RequestErrors.NotUnicode();
        }
    }

    private static AttributeType? TypeNamed(ReadOnlySpan<byte> name) => name switch
    {
        [(byte)'S'] => AttributeType.S,
        [(byte)'N'] => AttributeType.N,
        [(byte)'B'] => AttributeType.B,
        [(byte)'M'] => AttributeType.M,
        [(byte)'L'] => AttributeType.L,
        [(byte)'S', (byte)'S'] => AttributeType.SS,
        [(byte)'N', (byte)'S'] => AttributeType.NS,
        [(byte)'B', (byte)'S'] => AttributeType.BS,
        _ when name.SequenceEqual("BOOL"u8) => AttributeType.BOOL,
        _ when name.SequenceEqual("NULL"u8) => AttributeType.NULL,
        _ => null,
    };
}

using System.Buffers;
using System.Text;
using System.Text.Json;
using Stator.Model;

namespace Stator.Server.ImportExport;

/// <summary>
/// Writes a line for each item: as AWS's exports do, or in plain JSON, where a set is an array and binary is Base64.
/// </summary>
internal sealed class JsonLinesExport(Stream output, bool isPlain)
{
    private readonly ArrayBufferWriter<byte> _line = new();

    public static string PlainTextOf(AttributeValue value)
    {
        ArrayBufferWriter<byte> text = new();
        using (Utf8JsonWriter writer = new(text, ItemJsonWriter.Options)) WritePlain(writer, value);
        return Encoding.UTF8.GetString(text.WrittenSpan);
    }

    public void Add(Item item)
    {
        _line.ResetWrittenCount();
        using (Utf8JsonWriter writer = new(_line, ItemJsonWriter.Options))
        {
            if (isPlain)
            {
                WritePlain(writer, new MapValue(item));
            }
            else
            {
                writer.WriteStartObject();
                writer.WriteItem("Item", item);
                writer.WriteEndObject();
            }
        }

        _line.Write("\n"u8);
        output.Write(_line.WrittenSpan);
    }

    private static void WritePlain(Utf8JsonWriter writer, AttributeValue value)
    {
        switch (value)
        {
            case MapValue map:
                writer.WriteStartObject();
                foreach ((string name, AttributeValue member) in map.Members.Attributes)
                {
                    writer.WritePropertyName(name);
                    WritePlain(writer, member);
                }

                writer.WriteEndObject();
                break;
            case ListValue or SetValue:
                writer.WriteStartArray();
                IEnumerable<AttributeValue> elements = value is ListValue list
                    ? list.Elements
                    : ((SetValue)value).Members.As<AttributeValue>();
                foreach (AttributeValue element in elements) WritePlain(writer, element);
                writer.WriteEndArray();
                break;
            case BytesValue:
                writer.WriteStringValue(value.ToString());
                break;
            case NullValue:
                writer.WriteNullValue();
                break;
            default:
                writer.WriteRawValue(value.ToString());
                break;
        }
    }
}

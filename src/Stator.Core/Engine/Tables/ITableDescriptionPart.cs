using System.Text.Json;

namespace Stator.Engine.Tables;

/// <summary>A feature's own members of a table's description.</summary>
internal interface ITableDescriptionPart
{
    ValueTask DescribeAsync(TableView view, Utf8JsonWriter description);
}

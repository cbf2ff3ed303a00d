using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.Items;

/// <summary>A read of one item as a request gives it, alone or in a transaction.</summary>
internal sealed record GetRequest(string TableName, Item Key, Clauses Clauses) : IItemSelection
{
    public IEnumerable<string> Attributes => Clauses.AttributesWith(Key);

    public bool ReturnsWholeItems => Clauses.Projection is null;

    public IEnumerable<Item>? KeysIn(KeyLayout layout) => [Key];
}

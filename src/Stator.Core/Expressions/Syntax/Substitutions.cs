using System.Text;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Expressions.Syntax;

/// <summary>A request's expression attribute names and values, and which of them its expressions have used.</summary>
internal sealed class Substitutions
{
    public const string NamesParameter = "ExpressionAttributeNames";
    public const string ValuesParameter = "ExpressionAttributeValues";

    private readonly OrderedDictionary<string, string?>? _names;
    private readonly OrderedDictionary<string, AttributeValue?>? _values;
    private readonly HashSet<string>? _used;

    public Substitutions(Member body, bool takesValues)
    {
        _names = body[NamesParameter].Map(static (_, name) => name.Text());
        _values = takesValues ? body[ValuesParameter].Map(ReadValue) : null;
        _used = HasNames || HasValues ? [] : null;
    }

    public bool HasNames => _names is not null;

    public bool HasValues => _values is not null;

    /// <summary>The billed size of the values.</summary>
    public int ValueBytes => _values?.Values.Sum(value => value!.Size) ?? 0;

    public void Validate()
    {
        int size = ValidateKeys(NamesParameter, '#', _names);
        int valuesSize = ValidateKeys(ValuesParameter, ':', _values) + ValueBytes;
        if (valuesSize > Limits.MaxSubstitutionBytes) throw ExpressionErrors.ValuesTooLarge();
        foreach ((string key, string? name) in _names ?? [])
        {
            if (string.IsNullOrEmpty(name)) throw ExpressionErrors.EmptyNameSubstituted(key);
            int nameBytes = Encoding.UTF8.GetByteCount(name);
            if (nameBytes > Limits.MaxAttributeNameBytes) throw ExpressionErrors.BadSubstitution(NamesParameter, key, ValueErrors.AttributeNameTooLong());
            size += nameBytes;
        }
        if (size + valuesSize > Limits.MaxSubstitutionBytes) throw ExpressionErrors.SubstitutionsTooLarge();
    }

    public string? UseName(string placeholder) => Use(_names, placeholder);

    public AttributeValue? UseValue(string placeholder) => Use(_values, placeholder);

    public void RequireAllUsed()
    {
        if ((_used?.Count ?? 0) == (_names?.Count ?? 0) + (_values?.Count ?? 0)) return;
        string[] names = [.. _names?.Keys.Except(_used!) ?? []];
        throw names.Length > 0
            ? ExpressionErrors.UnusedSubstitutions(NamesParameter, names)
            : ExpressionErrors.UnusedSubstitutions(ValuesParameter, _values!.Keys.Except(_used!));
    }

    /// <summary>Only the older validator says which placeholder has the bad value.</summary>
    private static AttributeValue? ReadValue(string placeholder, Member value) => value.Faults.Rule.Validator == Validator.Current
        ? value.Value(maxLevels: value.Faults.Rule.ConditionValueLevels)
        : ReadValueNamingPlaceholder(placeholder, value);

    private static AttributeValue? ReadValueNamingPlaceholder(string placeholder, Member value) =>
        value.Value(fault => ExpressionErrors.BadSubstitution(ValuesParameter, placeholder, fault));

    /// <summary>Checks a map's placeholders, and returns their size.</summary>
    private static int ValidateKeys<T>(string parameter, char sigil, OrderedDictionary<string, T>? map)
    {
        if (map is null) return 0;
        if (map.Count == 0) throw ExpressionErrors.NoSubstitutions(parameter);
        int size = 0;
        foreach (string key in map.Keys)
        {
            if (key.Length > Limits.MaxPlaceholderBytes) throw ExpressionErrors.PlaceholderTooLong(parameter, key.Length);
            if (key.Length < 2 || key[0] != sigil || key.AsSpan(1).ContainsAnyExcept(Lexer.WordCharacters))
            {
                throw ExpressionErrors.BadPlaceholder(parameter, key);
            }
            size += key.Length;
        }
        return size;
    }

    private T? Use<T>(OrderedDictionary<string, T?>? map, string placeholder)
        where T : class
    {
        if (map is null || !map.TryGetValue(placeholder, out T? substitute)) return null;
        _used!.Add(placeholder);
        return substitute;
    }
}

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

    /// <summary>Whether each has been used, by its index in the map.</summary>
    private readonly bool[] _usedNames;
    private readonly bool[] _usedValues;

    public Substitutions(Member body, bool takesValues)
    {
        _names = body[NamesParameter].Map(static (_, name) => name.Text());
        _values = takesValues ? body[ValuesParameter].Map(ReadValue) : null;
        _usedNames = _names is null ? [] : new bool[_names.Count];
        _usedValues = _values is null ? [] : new bool[_values.Count];
    }

    public bool HasNames => _names is not null;

    public bool HasValues => _values is not null;

    /// <summary>The billed size of the values, once they are validated.</summary>
    public int ValueBytes { get; private set; }

    public void Validate()
    {
        for (int i = 0; i < _values?.Count; i++) ValueBytes += _values.GetAt(i).Value!.Size;
        int size = ValidateKeys(NamesParameter, '#', _names);
        int valuesSize = ValidateKeys(ValuesParameter, ':', _values) + ValueBytes;
        if (valuesSize > Limits.MaxSubstitutionBytes) throw ExpressionErrors.ValuesTooLarge();
        for (int i = 0; i < _names?.Count; i++)
        {
            (string key, string? name) = _names.GetAt(i);
            if (string.IsNullOrEmpty(name)) throw ExpressionErrors.EmptyNameSubstituted(key);
            int nameBytes = Encoding.UTF8.GetByteCount(name);
            if (nameBytes > Limits.MaxAttributeNameBytes) throw ExpressionErrors.BadSubstitution(NamesParameter, key, ValueErrors.AttributeNameTooLong());
            size += nameBytes;
        }
        if (size + valuesSize > Limits.MaxSubstitutionBytes) throw ExpressionErrors.SubstitutionsTooLarge();
    }

    public string? UseName(string placeholder) => Use(_names, _usedNames, placeholder);

    public AttributeValue? UseValue(string placeholder) => Use(_values, _usedValues, placeholder);

    public void RequireAllUsed()
    {
        RequireUsed(NamesParameter, _names, _usedNames);
        RequireUsed(ValuesParameter, _values, _usedValues);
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
        foreach ((string key, _) in map)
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

    private static T? Use<T>(OrderedDictionary<string, T?>? map, bool[] used, string placeholder)
        where T : class
    {
        if (map is null || !map.TryGetValue(placeholder, out T? substitute, out int index)) return null;
        used[index] = true;
        return substitute;
    }

    private static void RequireUsed<T>(string parameter, OrderedDictionary<string, T>? map, bool[] used)
    {
        if (!used.AsSpan().Contains(false)) return;
        List<string> unused = [];
        for (int i = 0; i < used.Length; i++)
        {
            if (!used[i]) unused.Add(map!.GetAt(i).Key);
        }
        throw ExpressionErrors.UnusedSubstitutions(parameter, unused);
    }
}

using System.CommandLine;

namespace Stator.Server.Commands;

/// <summary>
/// An option that can also come from the environment: <c>--shared-db</c> from <c>STATOR_SHARED_DB</c>. The command line
/// wins.
/// </summary>
internal sealed class Setting<T>
{
    private readonly string _variable;

    public Setting(Command command, string name, string description, string? valueName = null)
    {
        _variable = $"STATOR_{name[2..].Replace('-', '_').ToUpperInvariant()}";
        Option = new Option<T>(name) { Description = $"{description} [env: {_variable}]", HelpName = valueName };
        command.Options.Add(Option);
    }

    public Option<T> Option { get; }

    public bool IsOnCommandLine(ParseResult parsed) => parsed.GetResult(Option) is { Implicit: false };

    /// <summary>The value given, or the type's default if none was.</summary>
    /// <exception cref="UsageException">The variable holds something that the option would not take.</exception>
    public T? ValueIn(ParseResult parsed)
    {
        string? text = Environment.GetEnvironmentVariable(_variable);

        if (IsOnCommandLine(parsed) || string.IsNullOrEmpty(text) || IsServiceLink(text)) return parsed.GetValue(Option);
        if (typeof(T) == typeof(bool)) text = AsBooleanText(text);

        Option<T> alone = new(Option.Name);
        ParserConfiguration noResponseFiles = new() { ResponseFileTokenReplacer = null };
        ParseResult fromVariable = new Command(_variable) { alone }.Parse([Option.Name, text], noResponseFiles);
        if (fromVariable.Errors.Count == 0) return fromVariable.GetValue(alone);
        throw new UsageException($"{_variable} holds no valid value for {Option.Name}. Correct it or unset it.");
    }

    private static string AsBooleanText(string text) => text.ToUpperInvariant() switch
    {
        "1" or "YES" or "ON" => "true",
        "0" or "NO" or "OFF" => "false",
        _ => text,
    };

    /// <summary>
    /// Kubernetes and Docker links set STATOR_PORT to a tcp:// address wherever a service is named "stator".
    /// </summary>
    private bool IsServiceLink(string text) =>
        _variable == "STATOR_PORT" && text.StartsWith("tcp://", StringComparison.Ordinal);
}

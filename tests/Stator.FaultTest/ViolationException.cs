namespace Stator.FaultTest;

/// <summary>A violation after which the client or fault that found it cannot go on.</summary>
internal sealed class ViolationException(string check, string message) : Exception(message)
{
    public string Check => check;
}

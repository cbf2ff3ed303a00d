namespace Stator.Features.PartiQL;

/// <summary>A parsed statement, with its parameters in their places, that has yet to meet its table.</summary>
internal abstract record Statement(string TableName);

namespace Stator.Model;

/// <summary>DynamoDB runs two validators, which differ in their texts and in how they read a number's exponent.</summary>
internal enum Validator
{
    /// <summary>Serves the table operations, PartiQL and BatchWriteItem.</summary>
    Older,

    /// <summary>Serves the other item operations.</summary>
    Current,
}

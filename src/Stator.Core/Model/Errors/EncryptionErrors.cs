namespace Stator.Model;

/// <summary>What users are told when encrypted data cannot be read.</summary>
internal static class EncryptionErrors
{
    public const string KeyMissing = "The database is encrypted, and no key was given. Name its key file with --key-file.";
    public const string KeyWrong = "The key file does not hold the key of this database. Name the right one with --key-file.";
    public const string Undecryptable = "A stored value does not decrypt: it is damaged, or was encrypted for another place or key.";
    public const string NotSealed = "A stored value is not encrypted as its table requires: it was not written by a server with the key.";
    public const string PolicyDamaged = "A stored value cannot be checked: the record of how its table is encrypted is damaged.";
}

namespace Stator.FaultTest.Tests;

public sealed class StreamHistoryTests
{
    private static readonly StreamRecord[] Records =
    [
        new("shard", 1, "kept", null, "v1"),
        new("shard", 2, "kept", "v1", "v2"),
        new("shard", 3, "kept", "v2", "v3"),
        new("shard", 4, "deleted", null, "v4"),
        new("shard", 5, "deleted", "v4", null),
    ];

    [Theory]
    [InlineData("1 2 3 4 5", null)]
    [InlineData("1 3 4 5", "A record changes kept from v2, but the one before left v1.")]
    [InlineData("1 2 4 5", "The stream leaves kept at v2, but the table has v3.")]
    [InlineData("4 5", "The stream leaves kept at nothing, but the table has v3.")]
    [InlineData("1 2 3 4", "The stream leaves deleted at v4, but the table has nothing.")]
    [InlineData("1 2 3", "No record sets deleted to v4.")]
    [InlineData("1 2 2 3 4 5", "shard gave 2 after 2.")]
    [InlineData("1 2 4 3 5", "shard gave 3 after 4.")]
    public void A_reader_must_see_each_record_once_and_in_order(string numbersRead, string? violation)
    {
        StreamRecord[] read =
            [.. numbersRead.Split(' ').Select(number => Records.Single(record => $"{record.SequenceNumber}" == number))];
        Dictionary<string, string> table = new() { ["kept"] = "v3" };

        Assert.Equal(violation, StreamHistory.Violations(read, table, acknowledged: [("deleted", "v4")]).FirstOrDefault());
    }
}

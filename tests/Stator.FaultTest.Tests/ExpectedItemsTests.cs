namespace Stator.FaultTest.Tests;

public sealed class ExpectedItemsTests
{
    [Theory]
    [InlineData("v1", "v1", null)]
    [InlineData(null, "v2", null)]
    [InlineData("v1", "v2", "item was acknowledged at v1, and is at v2.")]
    [InlineData("v1", null, "item was acknowledged and is lost.")]
    [InlineData(null, null, "item was acknowledged and is lost.")]
    public void An_acknowledged_put_must_be_there(string? acknowledged, string? stored, string? violation)
    {
        ExpectedItems expected = new();
        expected.ExpectPresent("item", acknowledged);

        Assert.Equal(violation, expected.Violations(TableWith(stored)).SingleOrDefault());
    }

    [Theory]
    [InlineData(null, null)]
    [InlineData("v1", "item should be gone, and is there.")]
    public void An_acknowledged_delete_must_hold(string? stored, string? violation)
    {
        ExpectedItems expected = new();
        expected.ExpectPresent("item", "v1");
        expected.ExpectAbsent("item");

        Assert.Equal(violation, expected.Violations(TableWith(stored)).SingleOrDefault());
    }

    private static Dictionary<string, string> TableWith(string? version) =>
        version is null ? [] : new() { ["item"] = version };
}

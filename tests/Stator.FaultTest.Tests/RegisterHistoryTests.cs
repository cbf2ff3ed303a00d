namespace Stator.FaultTest.Tests;

public sealed class RegisterHistoryTests
{
    [Theory]
    [InlineData("a", "a b", "a b", null)]
    [InlineData("a", "a b", "a b b", "b was applied twice.")]
    [InlineData("a", "a b", "a b c", "Nobody wrote c.")]
    [InlineData("a", "a b", "a", "The write of b was acknowledged and is lost.")]
    [InlineData("a", "a", "a b", "The write of b did not see itself last.")]
    [InlineData("c", "a b", "a b", "A read saw c at a place where it did not last.")]
    [InlineData("", "a b", "a b", "A read missed a, which an earlier answer had shown.")]
    [InlineData("a b", "a b", "a b", "A read saw b before it was sent.")]
    public void A_write_then_a_read_then_a_write(string read, string seenByLastWrite, string final, string? violation)
    {
        RegisterOperation[] history =
            [new(new(1, 2), "a", ["a"]), new(new(3, 4), null, List(read)), new(new(5, 6), "b", List(seenByLastWrite))];

        Assert.Equal(violation, RegisterHistory.Violations(history, List(final)).FirstOrDefault());
    }

    [Theory]
    [InlineData("")]
    [InlineData("a")]
    public void A_read_during_a_write_may_see_it_or_not(string read) =>
        Assert.Empty(RegisterHistory.Violations([new(new(1, 4), "a", ["a"]), new(new(2, 3), null, List(read))], ["a"]));

    [Fact]
    public void A_read_during_a_write_may_not_miss_what_an_earlier_read_saw()
    {
        RegisterOperation[] history = [new(new(1, 6), "a", ["a"]), new(new(2, 3), null, ["a"]), new(new(4, 5), null, [])];

        Assert.Equal(["A read missed a, which an earlier answer had shown."], RegisterHistory.Violations(history, ["a"]));
    }

    [Fact]
    public void A_failed_condition_acknowledges_the_earlier_try()
    {
        RegisterOperation retried = new(new(1, 4), "a", ["a", "b"], FoundItselfApplied: true);

        Assert.Empty(RegisterHistory.Violations([retried, new(new(2, 3), "b", ["a", "b"])], ["a", "b"]));
        Assert.Equal(["The write of a was acknowledged and is lost."], RegisterHistory.Violations([retried], []));
    }

    private static string[] List(string values) => values.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}

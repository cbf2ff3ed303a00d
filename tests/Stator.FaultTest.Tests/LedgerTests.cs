namespace Stator.FaultTest.Tests;

public sealed class LedgerTests
{
    /// <summary>Teller 0 moves 5 from time 10 to 20. Teller 1 moves 3 back from time 30, and has no answer yet.</summary>
    [Theory]
    [InlineData(12, 14, 0, 0, 0, 0, null)]
    [InlineData(12, 14, 1, 0, -5, 5, null)]
    [InlineData(40, 50, 1, 0, -5, 5, null)]
    [InlineData(40, 50, 1, 1, -2, 2, null)]
    [InlineData(22, 24, 0, 0, 0, 0, "lacks transfer 1 of teller 0, which had been acknowledged")]
    [InlineData(22, 24, 2, 0, -10, 10, "holds 2 transfers of teller 0, who had sent fewer")]
    [InlineData(22, 24, 1, 1, -2, 2, "holds 1 transfers of teller 1, who had sent fewer")]
    [InlineData(12, 50, 0, 1, 3, -3, "lacks transfer 1 of teller 0, but holds one that came after it")]
    [InlineData(22, 24, 1, 0, -5, 0, "has the balances -5 0, but its transfers add up to -5 5")]
    [InlineData(12, 14, 0, 0, -5, 5, "has the balances -5 5, but its transfers add up to 0 0")]
    public void A_state_must_be_that_of_one_instant(
        long began, long ended, long count0, long count1, long balance0, long balance1, string? violation)
    {
        Ledger ledger = new(accounts: 2, tellers: 2);
        ledger.Begin(teller: 0, from: 0, to: 1, amount: 5, now: 10);
        ledger.Acknowledge(teller: 0, now: 20);
        ledger.Begin(teller: 1, from: 1, to: 0, amount: 3, now: 30);

        string? found = ledger.ViolationIn(new LedgerState([balance0, balance1], [count0, count1]), new Interval(began, ended));

        if (violation is null) Assert.Null(found);
        else Assert.StartsWith(violation, found);
    }
}

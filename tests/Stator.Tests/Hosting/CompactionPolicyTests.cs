using Stator.Server.Hosting;

namespace Stator.Tests.Hosting;

/// <summary>Sizes are in megabytes. The process starts with 40 resident.</summary>
public sealed class CompactionPolicyTests
{
    private const long Megabyte = 1024 * 1024;

    private readonly CompactionPolicy _policy = new(new MemorySample(40 * Megabyte, 0, 0));
    private long _allocated;

    [Fact]
    public void A_busy_server_compacts_once_a_large_share_of_its_data_is_deleted()
    {
        Assert.False(Busy(resident: 900, stored: 400));
        Assert.False(Busy(resident: 900, stored: 300));
        Assert.True(Busy(resident: 900, stored: 200));
    }

    [Fact]
    public void Thousands_of_small_tables_come_and_go_without_a_compaction()
    {
        for (int table = 0; table < 5000; table++)
        {
            Assert.False(Busy(resident: 200, stored: 20));
            Assert.False(Busy(resident: 200, stored: 0));
        }
    }

    [Fact]
    public void The_garbage_of_writes_waits_until_the_server_is_idle()
    {
        Assert.Equal(0, DueWhileQuiet(CompactionPolicy.PeriodsUntilIdle - 1, resident: 700, stored: 400));
        Assert.False(Busy(resident: 700, stored: 400));
        Assert.Equal(1, DueWhileQuiet(CompactionPolicy.PeriodsUntilIdle, resident: 700, stored: 400));
    }

    [Theory]
    [InlineData(60, 0)]
    [InlineData(1200, 1000)]
    public void An_idle_server_with_little_to_gain_is_left_alone(long resident, long stored) =>
        Assert.Equal(0, DueWhileQuiet(100, resident, stored));

    [Fact]
    public void A_compaction_that_frees_nothing_is_not_repeated()
    {
        Busy(resident: 500, stored: 400);

        Assert.Equal(1, DueWhileQuiet(100, resident: 500, stored: 0));
    }

    [Fact]
    public void Deleting_a_seeded_table_after_each_reset_causes_one_compaction_in_all()
    {
        _policy.StartFrom(new MemorySample(500 * Megabyte, 400 * Megabyte, 0));
        int compactions = 0;

        for (int reset = 0; reset < 10; reset++)
        {
            compactions += DueWhileQuiet(1, resident: 500, stored: 400) + DueWhileQuiet(1, resident: 500, stored: 0);
        }

        Assert.Equal(1, compactions);
    }

    private bool Busy(long resident, long stored)
    {
        _allocated += 10 * Megabyte;
        return _policy.IsDueAfter(new MemorySample(resident * Megabyte, stored * Megabyte, _allocated));
    }

    /// <summary>How many compactions there are, if none of them frees anything.</summary>
    private int DueWhileQuiet(int periods, long resident, long stored)
    {
        MemorySample sample = new(resident * Megabyte, stored * Megabyte, _allocated);
        int compactions = 0;
        for (int period = 0; period < periods; period++)
        {
            if (!_policy.IsDueAfter(sample)) continue;
            compactions++;
            _policy.StartFrom(sample);
        }
        return compactions;
    }
}

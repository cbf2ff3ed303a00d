namespace Stator.FaultTest;

/// <summary>Seeded choices.</summary>
internal static class Choices
{
    public static T OneOf<T>(this Random random, IEnumerable<T> options)
    {
        T[] all = [.. options];
        return all[random.Next(all.Length)];
    }

    public static bool Flip(this Random random) => random.Next(2) == 0;

    public static TimeSpan Seconds(this Random random, double least, double most) =>
        TimeSpan.FromSeconds(least + (random.NextDouble() * (most - least)));

    /// <summary>A generator for another task, so that how often one task draws does not change what the other gets.</summary>
    public static Random Fork(this Random random) => new(random.Next());
}

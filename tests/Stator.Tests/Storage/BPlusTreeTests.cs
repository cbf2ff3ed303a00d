using System.Buffers.Binary;
using Stator.Storage;
using Stator.Storage.Trees;

namespace Stator.Tests.Storage;

public sealed class BPlusTreeTests
{
    private static readonly Comparer<byte[]> KeyOrder = Comparer<byte[]>.Create((x, y) => x.AsSpan().SequenceCompareTo(y));
    private static readonly KeyRange Everything = new([], [byte.MaxValue, byte.MaxValue]);

    [Theory]
    [InlineData(1, 20)]
    [InlineData(2, 300)]
    [InlineData(3, 3000)]
    public void Random_edits_agree_with_a_sorted_dictionary_and_leave_earlier_trees_alone(int seed, int editsPerRound)
    {
        Random random = new(seed);
        var tree = BPlusTree.Empty;
        SortedDictionary<byte[], byte[]> model = new(KeyOrder);
        List<(BPlusTree Tree, KeyValuePair<byte[], byte[]>[] Entries)> earlier = [];
        for (int round = 0; round < 18_000 / (editsPerRound + 100); round++)
        {
            int percentPuts = round % 3 == 2 ? 10 : 85;
            byte[][] known = [RandomKey(random), .. model.Keys];
            for (int edit = 0; edit < editsPerRound; edit++)
            {
                bool isPut = random.Next(100) < percentPuts;
                byte[] key = random.Next(100) < (isPut ? 20 : 90) ? known[random.Next(known.Length)] : RandomKey(random);
                Assert.True(Same(model.GetValueOrDefault(key), tree.Find(key)));
                if (isPut) model[key] = RandomValue(random);
                else model.Remove(key);
                tree = isPut ? tree.With(key, model[key]) : tree.Without(key);
            }

            earlier.Add((tree, [.. model]));
            KeyRange range = new(RandomKey(random), known[random.Next(known.Length)]);
            AssertScans(tree, range, [.. model.Where(entry => range.Contains(entry.Key))]);
            tree = tree.Without(range);
            foreach (byte[] key in model.Keys.Where(key => range.Contains(key)).ToList()) model.Remove(key);
            earlier.Add((tree, [.. model]));
        }

        foreach (var (version, entries) in earlier)
        {
            AssertSound(version);
            AssertScans(version, Everything, entries);
        }
    }

    [Fact]
    public void Deleting_any_range_leaves_a_balanced_tree_of_the_other_keys()
    {
        const int Count = 1500;
        var tree = Numbered(Count);
        Assert.Equal(4, AssertSound(tree));
        int[] bounds = [0, 1, 3, 7, 8, 9, 63, 64, 65, 500, 511, 512, 513, 1023, 1024, 1025, 1490, 1497, 1499, Count];
        foreach (int start in bounds)
        {
            foreach (int end in bounds.Where(end => end > start))
            {
                var rest = tree.Without(new KeyRange(Key(start), Key(end)));

                AssertSound(rest);
                Assert.True(NumbersIn(rest).SequenceEqual(Enumerable.Range(0, Count).Where(key => key < start || key >= end)));
            }
        }
    }

    [Fact]
    public void Deleting_a_range_allocates_no_more_than_a_few_dozen_writes()
    {
        var tree = Numbered(30_000);

        long forWrite = AllocatedBy(() => tree.With(Key(15_000), [1]));
        long forRange = AllocatedBy(() => tree.Without(new KeyRange(Key(5), Key(29_995))));

        Assert.InRange(forWrite, 1, 2048);
        Assert.InRange(forRange, 1, 24 * forWrite);
    }

    [Fact]
    public void A_drained_queue_shrinks_to_one_leaf()
    {
        var tree = Numbered(2000);

        for (int number = 0; number < 1999; number++) tree = tree.Without(Key(number));

        Assert.Equal(1, AssertSound(tree));
        Assert.Equal([1999], NumbersIn(tree));
    }

    [Fact]
    public void The_longest_keys_and_values_are_kept_and_the_values_are_not_copied()
    {
        byte[] value = new byte[400 * 1024];
        byte[][] keys = [.. Enumerable.Range(0, 300).Select(number => (byte[])[.. new byte[6 * 1024], .. Key(number)])];

        var tree = keys.Aggregate(BPlusTree.Empty, (grown, key) => grown.With(key, value));

        AssertSound(tree);
        Assert.All(keys, key => Assert.Same(value, tree.Find(key)));
    }

    /// <summary>From few different bytes, so that many keys are a prefix of another, or come directly after it.</summary>
    private static byte[] RandomKey(Random random) => random.GetItems<byte>([0, 1, 2, 127, 128, 254], random.Next(9));

    private static byte[] RandomValue(Random random)
    {
        int[] lengths = [0, 1, 8, 40, 100, ValueList.MaxPackedBytes, ValueList.MaxPackedBytes + 1, 700];
        byte[] value = new byte[lengths[random.Next(lengths.Length)]];
        random.NextBytes(value);
        return value;
    }

    private static byte[] Key(int number)
    {
        byte[] key = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(key, number);
        return key;
    }

    private static BPlusTree Numbered(int count) =>
        Enumerable.Range(0, count).Aggregate(BPlusTree.Empty, (tree, number) => tree.With(Key(number), [0]));

    private static IEnumerable<int> NumbersIn(BPlusTree tree)
    {
        var cursor = tree.Scan(Everything, ScanDirection.Forward);
        while (cursor.MoveNext()) yield return BinaryPrimitives.ReadInt32BigEndian(cursor.Key);
    }

    private static long AllocatedBy(Func<BPlusTree> edit)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        edit();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    private static bool Same(byte[]? x, byte[]? y) => x is null || y is null ? x == y : x.AsSpan().SequenceEqual(y);

    private static void AssertScans(BPlusTree tree, KeyRange range, KeyValuePair<byte[], byte[]>[] expected)
    {
        foreach (var direction in Enum.GetValues<ScanDirection>())
        {
            var cursor = tree.Scan(range, direction);
            foreach (var (key, value) in direction == ScanDirection.Forward ? expected : Enumerable.Reverse(expected))
            {
                Assert.True(cursor.MoveNext() && cursor.Key.SequenceEqual(key) && cursor.Value.SequenceEqual(value));
            }
            Assert.False(cursor.MoveNext());
        }
    }

    /// <summary>Checks the invariants, and returns the height.</summary>
    private static int AssertSound(BPlusTree tree)
    {
        Assert.False(tree.Root is Branch { Count: < 2 });
        return AssertSound(tree.Root, Everything);
    }

    private static int AssertSound(Node node, KeyRange bounds)
    {
        Assert.False(node.IsOverfull);
        if (node is Leaf leaf)
        {
            long bytes = 0;
            for (int i = 0; i < leaf.Count; i++)
            {
                Assert.True(bounds.Contains(leaf.Keys[i]) && (i == 0 || leaf.Keys[i - 1].SequenceCompareTo(leaf.Keys[i]) < 0));
                bytes += leaf.Keys[i].Length + leaf.Values[i].Length;
            }
            Assert.Equal(bytes, leaf.Bytes);
            return 1;
        }

        var branch = (Branch)node;
        var children = branch.Children.ToArray();
        byte[][] edges = [bounds.Start, .. Enumerable.Range(0, branch.Count - 1).Select(i => branch.Separators[i].ToArray()), bounds.End];
        Assert.DoesNotContain(children, child => child.IsUnderfull);
        Assert.Equal(children.Sum(child => child.Bytes), branch.Bytes);
        return 1 + Assert.Single(children.Select((child, i) => AssertSound(child, new KeyRange(edges[i], edges[i + 1]))).ToHashSet());
    }
}

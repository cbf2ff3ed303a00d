using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Stator.Expressions;
using Stator.Features.Queries;
using Stator.Model;
using Stator.Storage;

namespace Stator.Tests.Properties;

/// <summary>Reading a record where it lies gives what its item gives, and damage gives an error.</summary>
public sealed class RecordProperties
{
    private const string Order = """
        {"active":{"BOOL":true},"address":{"M":{"city":{"S":"Taipei"},"zip":{"N":"100"}}},"lines":{"L":[{"N":"1"},{"N":"2.5"}]},
         "note":{"S":"say \"hi\""},"pk":{"S":"a"},"tags":{"SS":["green","red"]},"visits":{"N":"7"},"名前":{"S":"値"}}
        """;

    private readonly RandomItems _random = new(seed: 1);

    [Fact]
    public void A_record_reads_back_as_its_item()
    {
        for (int i = 0; i < 1000; i++)
        {
            var item = _random.Item();
            var some = item.Names.Where(_ => _random.Below(2) == 0).Append("absent").Skip(_random.Below(2)).ToHashSet();
            var record = RecordOf(item);

            new ItemScanner(record.Json).CheckItem();
            Assert.Equal(item, record.ToItem());
            Assert.Equal(item, ItemJsonReader.ReadItem(record.Json));
            Assert.Equal(item.Only(some), record.ToItem(some));
        }
    }

    [Fact]
    public void A_condition_holds_of_a_record_exactly_when_it_holds_of_the_item()
    {
        const int Cases = 8000;
        int held = 0;
        for (int i = 0; i < Cases; i++)
        {
            var item = _random.Item();
            var condition = _random.Condition(item);
            var record = RecordOf(item);
            bool expected = condition.Matches(item);

            bool agrees = condition.Matches(record) == expected && new RecordFilter(condition, index: null).Matches(record) == expected;
            if (!agrees) Assert.Fail($"Case {i}: {condition} of {item}");
            if (expected) held++;
        }
        Assert.InRange(held, Cases / 5, Cases * 4 / 5);
    }

    [Fact]
    public void The_projection_of_a_record_has_the_bytes_of_the_projected_item()
    {
        for (int i = 0; i < 4000; i++)
        {
            var item = _random.Item();
            var projection = _random.Projection(item);
            var expected = projection.Apply(item);

            using var projected = projection.Apply(RecordOf(item));

            Assert.Equal(expected.ToString(), Encoding.UTF8.GetString(projected.Json));
            Assert.Equal(expected.Count == 0, projected.IsEmpty);
        }
    }

    [Fact]
    public void Another_runtimes_escapes_stand_for_the_same_text()
    {
        var record = RecordWith("""{"\u0061":{"S":"\u00e9\/"},"😀":{"N":"1"},"\uff5e":{"N":"2"}}""");

        Assert.Equal(new StringValue("é/"), DocumentPath.To("a").Evaluate(new ItemRecord(record)).ToValue());
        Assert.Equal(new NumberValue(Number.From(2)), DocumentPath.To("\uFF5E").Evaluate(new ItemRecord(record)).ToValue());
        Assert.Equal(["a", "😀", "\uFF5E"], new ItemRecord(record).ToItem().Names);
    }

    [Fact]
    public void Changed_bytes_give_the_error_for_damage_or_well_formed_JSON()
    {
        const int Cases = 2000;
        byte[] telling = [.. "\"\\{}[],:u0 \n"u8, 0x00, 0x80, 0xFF];
        int refused = 0;
        for (int i = 0; i < Cases; i++)
        {
            var item = _random.Item();
            var (condition, projection) = (_random.Condition(item), _random.Projection(item));
            List<byte> json = [.. ItemJsonWriter.ToBytes(item)];
            int place = _random.Below(json.Count);
            json.RemoveRange(place, _random.Below(4) == 0 ? _random.Below(json.Count - place) : _random.Below(2));
            if (_random.Below(3) > 0) json.Insert(place, telling[_random.Below(telling.Length)]);
            byte[] record = RecordWith([.. json]);

            FindsDamage(() => condition.Matches(new ItemRecord(record)));
            FindsDamage(() =>
            {
                using var projected = projection.Apply(new ItemRecord(record));
                AssertWellFormed(projected.Json);
            });
            if (!FindsDamage(() => new ItemScanner(new ItemRecord(record).Json).CheckItem())) AssertWellFormed([.. json]);
            if (FindsDamage(() => new ItemRecord(record).ToItem())) refused++;
            else AssertWellFormed([.. json]);
        }
        Assert.InRange(refused, Cases / 2, Cases - 1);
    }

    [Theory]
    [InlineData("""{"a":{"N":"1x"}}""")]
    [InlineData("""{"a":{"N":"1E+126"}}""")]
    [InlineData("""{"a":{"B":"AA A"}}""")]
    [InlineData("""{"a":{"S":"\ud83d"}}""")]
    [InlineData("""{"a":{"S":"\x"}}""")]
    [InlineData("""{"a":{"NULL":false}}""")]
    [InlineData("""{"a":{"NS":["1",]}}""")]
    [InlineData("""{"a":{"S":"x"},"b":{"S":"cut""")]
    public async Task A_read_that_meets_a_damaged_value_says_so(string json)
    {
        await using var database = await OpenWithRecordAsync(RecordWith(json));
        const string Get = """{"TableName":"Things","Key":{"pk":{"S":"a"}},"ProjectionExpression":"a"}""";

        await AssertDamagedAsync(database, "GetItem", Get);
        await AssertDamagedAsync(database, "TransactGetItems", $$"""{"TransactItems":[{"Get":{{Get}} }]}""");
        await AssertDamagedAsync(database, "Scan", """{"TableName":"Things","ProjectionExpression":"a"}""");
        await AssertDamagedAsync(database, "Scan", """{"TableName":"Things","FilterExpression":"attribute_exists(a)"}""");
        await AssertDamagedAsync(
            database, "Scan", """{"TableName":"Things","FilterExpression":"a < :n","ExpressionAttributeValues":{":n":{"N":"0"}}}""");
    }

    [Theory]
    [InlineData("""{"b":{"N":"1"},"a":{"N":"1"}}""")]
    [InlineData("""{"a":{"N":"1"},"a":{"N":"1"}}""")]
    [InlineData("""{"a":{"NS":["10","9"]}}""")]
    [InlineData("""{"a":{"SS":[]}}""")]
    [InlineData("""{"a":{"N":"1"}}}""")]
    public void A_record_that_is_not_canonical_is_damaged(string json) =>
        Assert.True(FindsDamage(() => new ItemRecord(RecordWith(json)).ToItem()));

    [Theory]
    [InlineData(Limits.MaxNestingLevels, false)]
    [InlineData(Limits.MaxNestingLevels + 1, true)]
    [InlineData(100_000, true)]
    public void Nesting_is_bounded(int levels, bool isDamaged)
    {
        string value = string.Concat(Enumerable.Repeat("""{"L":[""", levels).Concat(Enumerable.Repeat("]}", levels)));
        byte[] record = RecordWith($$"""{"a":{{value}}}""");

        Assert.Equal(isDamaged, FindsDamage(() => new ItemRecord(record).ToItem()));
        Assert.Equal(isDamaged, FindsDamage(() => new Exists(DocumentPath.To("b"), true).Matches(new ItemRecord(record))));
    }

    [Fact]
    public void Common_filters_and_projections_allocate_nothing_for_a_record()
    {
        static Constant Text(string text) => new(new StringValue(text));
        static Constant Integer(long value) => new(new NumberValue(Number.From(value)));
        var record = RecordOf(ItemJsonReader.ReadItem(Encoding.UTF8.GetBytes(Order)));
        DocumentPath city = new([new("address"), new("city")]);
        DocumentPath line = new([new("lines"), new(null, 1)]);
        RecordFilter filter = new(new Junction(RequiresAll: true,
        [
            new Comparison(DocumentPath.To("visits"), Comparator.Greater, Integer(0)),
            new Comparison(DocumentPath.To("active"), Comparator.Equal, new Constant(BoolValue.True)),
            new HasType(city, Text("S")),
            new Between(line, Integer(2), Integer(3)),
            new BeginsWith(city, Text("Tai")),
            new Contains(city, Text("pei")),
            new IsIn(DocumentPath.To("名前"), [Text("x"), Text("値")]),
            new Exists(DocumentPath.To("tags"), Expected: true),
        ]), index: null);
        Projection projection = new([city, line, DocumentPath.To("note"), DocumentPath.To("tags")], "test");
        long AllocatedFor(ItemRecord record)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            bool matches = filter.Matches(record);
            projection.Apply(record).Dispose();
            long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.True(matches);
            return allocated;
        }

        // The first run fills the pool of buffers.
        AllocatedFor(record);

        Assert.Equal(0, AllocatedFor(record));
    }

    private static ItemRecord RecordOf(Item item) => new(ItemRecord.Encode(item, default));

    private static byte[] RecordWith(string json) => RecordWith(Encoding.UTF8.GetBytes(json));

    private static byte[] RecordWith(byte[] json) => [.. ItemRecord.Encode(Item.Empty, default)[..^"{}".Length], .. json];

    private static bool FindsDamage(Action read)
    {
        try
        {
            read();
            return false;
        }
        catch (StoreException failure) when (failure.IsDamage)
        {
            return true;
        }
    }

    private static void AssertWellFormed(ReadOnlySpan<byte> json)
    {
        Assert.True(Utf8.IsValid(json));
        JsonDocument.Parse(json.ToArray()).Dispose();
    }

    private static async Task<TestDatabase> OpenWithRecordAsync(byte[] record)
    {
        var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk S)");
        var table = (await database.Engine.Catalog.FindAsync(new(TestDatabase.DefaultRegion, "Things")))!;
        var commit = new Commit();
        commit.Put(table.StoreKeyOf(Item.Of(new NamedValue("pk", new StringValue("a")))), record);
        await database.Store.CommitAsync(commit);
        return database;
    }

    private static async Task AssertDamagedAsync(TestDatabase database, string operation, string request)
    {
        var answer = await database.SendAsync(operation, request);
        database.Log.Entries.Clear();
        Assert.Equal((500, "A stored item is damaged."), (answer.Status, answer.Message));
    }
}

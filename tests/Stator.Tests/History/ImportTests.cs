using System.Collections.Immutable;
using System.Text;
using System.Text.Json.Nodes;
using Stator.ItemFiles;

namespace Stator.Tests.History;

public sealed class ImportTests
{
    private const string Csv = "\"InputFormat\":\"CSV\"";

    public static TheoryData<StoreKind> Stores => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_import_resumes_within_a_compressed_file_and_counts_each_line_once(StoreKind store)
    {
        await using var buckets = await BucketDatabase.OpenAsync(store);
        string[] texts = [.. Enumerable.Range(0, 5200).Chunk(2600).Select(keys => string.Concat(keys.Select(key => $"{key};{key % 7}\n")))];
        Write(buckets["in/a.zst"], texts[0], Compression.Zstd);
        Write(buckets["in/deeper/b.zst"], texts[1], Compression.Zstd);
        Write(buckets["other.zst"], "9999;1\n", Compression.Zstd);

        var import = await buckets.ImportAsync(BucketDatabase.ImportRequest(
            "Copy", $$$"""{{{Csv}}},"InputCompressionType":"ZSTD","InputFormatOptions":{"Csv":{"Delimiter":";","HeaderList":["pk","v"]}}""", "in"));

        Assert.Equal(("COMPLETED", 5200, 5200, 0), CountsOf(import));
        Assert.Equal(texts.Sum(text => text.Length), (int)import["ProcessedSizeBytes"]!);
        await ModelTable.AssertHoldsAsync(buckets.Database, "Copy", Enumerable.Range(0, 5200).ToImmutableSortedDictionary(key => key, key => key % 7));
        await ModelTable.AssertNothingLeaksAsync(buckets.Database);
    }

    [Fact]
    public async Task In_CSV_only_keys_have_a_type_and_a_later_row_replaces_an_earlier_one()
    {
        await using var buckets = await BucketDatabase.OpenAsync();
        Write(buckets["a.csv"], "pk,v,code,empty\r\n1,5,x,\r\n1,06,007,\r\n");

        await buckets.ImportAsync(BucketDatabase.ImportRequest("Copy", Csv));

        var item = Assert.Single(await buckets.Database.ReadAllAsync("Scan", """{"TableName":"Copy"}"""));
        Assert.Equal("""{"code":{"S":"007"},"pk":{"N":"1"},"v":{"N":"6"}}""", item.ToJsonString());
    }

    [Fact]
    public async Task Bad_lines_and_files_are_counted_and_the_rest_is_kept()
    {
        await using var buckets = await BucketDatabase.OpenAsync();
        Write(
            buckets["a.gz"],
            """
            {"Item":{"pk":{"N":"1"},"v":{"N":"1"}}}
            {"Item":{"v":{"N":"1"}}}
            {"Item":{"pk":{"N":"2"},"v":{"S":"not the index's type"}}}
            not JSON
            """,
            Compression.Gzip);
        Write(buckets["b.gz"], "not gzip");
        Write(buckets["c.gz"], """{"Item":{"pk":{"N":"3"},"v":{"N":"3"}}}""", Compression.Gzip);

        var import = await buckets.ImportAsync(BucketDatabase.ImportRequest("Copy", "\"InputFormat\":\"DYNAMODB_JSON\",\"InputCompressionType\":\"GZIP\""));

        Assert.Equal((("FAILED", 6, 2, 4), "ItemValidationError"), (CountsOf(import), (string?)import["FailureCode"]));
        Assert.Matches(@"The first of 4: a\.gz, line 2: .*Missing the key pk", (string?)import["FailureMessage"]);
        await ModelTable.AssertHoldsAsync(buckets.Database, "Copy", ImmutableSortedDictionary<int, int>.Empty.Add(1, 1).Add(3, 3));
    }

    [Theory]
    [InlineData("missing", "", "S3NoSuchBucket")]
    [InlineData("linked", "", "S3AccessDenied")]
    [InlineData("data", "folder/", "S3AccessDenied")]
    [InlineData("data", "fold", "S3AccessDenied")]
    [InlineData("data", "file", "S3AccessDenied")]
    public async Task An_import_with_nothing_to_read_within_its_bucket_fails_and_leaves_no_table(string bucket, string prefix, string code)
    {
        await using var buckets = await BucketDatabase.OpenAsync();
        Write(Path.Combine(buckets.Outside, "a.csv"), "pk\n1\n");
        Directory.CreateSymbolicLink(buckets["../linked"], buckets.Outside);
        Directory.CreateSymbolicLink(buckets["folder"], buckets.Outside);
        File.CreateSymbolicLink(buckets["file.csv"], Path.Combine(buckets.Outside, "a.csv"));

        var import = await buckets.ImportAsync(BucketDatabase.ImportRequest("Copy", Csv, prefix, bucket));

        Assert.Equal((("FAILED", 0, 0, 0), code), (CountsOf(import), (string?)import["FailureCode"]));
        Assert.Empty((await buckets.Database.CallAsync("ListTables", "{}"))["TableNames"]!.AsArray());
    }

    [Fact]
    public async Task A_prefix_with_no_files_gives_an_empty_table_and_imports_are_listed_newest_first()
    {
        await using var buckets = await BucketDatabase.OpenAsync();
        Write(buckets["a.csv"], "pk\n1\n");
        string[] tables = ["Middle", "Zebra", "Aardvark"];
        foreach (string table in tables)
        {
            buckets.Database.Time.Advance(TimeSpan.FromSeconds(1));
            Assert.Equal(("COMPLETED", 0, 0, 0), CountsOf(await buckets.ImportAsync(BucketDatabase.ImportRequest(table, Csv, "nothing/"))));
            Assert.Empty(await buckets.Database.ReadAllAsync("Scan", $$"""{"TableName":"{{table}}"}"""));
        }

        var first = await buckets.Database.CallAsync("ListImports", """{"PageSize":2}""");
        var second = await buckets.Database.CallAsync("ListImports", $$"""{"PageSize":2,"NextToken":"{{first["NextToken"]}}"}""");

        var listed = first["ImportSummaryList"]!.AsArray().Concat(second["ImportSummaryList"]!.AsArray());
        Assert.Equal(["Aardvark", "Zebra", "Middle"], listed.Select(import => ((string)import!["TableArn"]!).Split('/')[1]));
        Assert.Null(second["NextToken"]);
    }

    [Theory]
    [InlineData(" ", 3, 0)]
    [InlineData("\n{\"Item\":7}\n", 3, 1)]
    [InlineData("\n{\"Keys\":{}}\n", 2, 1)]
    [InlineData("\n{]\n", 2, 1)]
    public async Task JSON_values_need_no_lines_and_only_a_bad_item_is_read_past(string beforeLast, int imported, int errors)
    {
        await using var buckets = await BucketDatabase.OpenAsync();
        static string Value(int key) => "{\"Item\":\n{\"pk\":{\"N\":\"" + key + "\"}}}";
        Write(buckets["a.json"], Value(1) + Value(2) + beforeLast + Value(3));

        var import = await buckets.ImportAsync(BucketDatabase.ImportRequest("Copy", "\"InputFormat\":\"DYNAMODB_JSON\""));

        Assert.Equal((errors == 0 ? "COMPLETED" : "FAILED", imported + errors, imported, errors), CountsOf(import));
    }

    [Fact]
    public async Task A_bucket_that_should_have_another_owner_is_not_read()
    {
        await using var buckets = await BucketDatabase.OpenAsync();
        Write(buckets["a.csv"], "pk\n1\n");
        var request = JsonNode.Parse(BucketDatabase.ImportRequest("Copy", Csv))!;
        request["S3BucketSource"]!["S3BucketOwner"] = "111111111111";

        var import = await buckets.ImportAsync(request.ToJsonString());

        Assert.Equal((("FAILED", 0, 0, 0), "S3AccessDenied"), (CountsOf(import), (string?)import["FailureCode"]));
    }

    private static (string?, int, int, int) CountsOf(JsonNode import) =>
        ((string?)import["ImportStatus"], (int)import["ProcessedItemCount"]!, (int)import["ImportedItemCount"]!, (int)import["ErrorCount"]!);

    private static void Write(string path, string text, Compression compression = Compression.None)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        using var file = compression.Compress(File.Create(path));
        file.Write(Encoding.UTF8.GetBytes(text));
    }
}

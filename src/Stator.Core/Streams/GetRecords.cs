using Stator.ChangeLog;
using Stator.Model;
using Stator.Requests;
using Stator.Resources;
using Stator.Storage;

namespace Stator.Streams;

internal sealed class GetRecords(ResourceShelf<StreamDefinition> streams, IStore store, TimeProvider time) : Operation<GetRecords.Request>(nameof(GetRecords))
{
    /// <summary>DynamoDB Streams API Reference, "GetRecords".</summary>
    private const int MaxRecords = 1000;

    /// <summary>Ours. It bounds the work on a run of log entries that are not records, or whose images the stream leaves out.</summary>
    private const int MaxBatches = 16;

    internal sealed record Request(string Iterator, int Limit);

    protected override Request Read(Member body) =>
        new(body["ShardIterator"].Required().Text(min: 1, max: 2048)!, body["Limit"].Integer(1, MaxRecords) ?? MaxRecords);

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        DateTimeOffset now = time.GetUtcNow();
        ShardIterator iterator = ShardIterator.Parse(request.Iterator) ?? throw StreamErrors.BadIterator();
        if (iterator.IssuedAt < Timestamp.From(now - ShardIterator.Lifetime)) throw StreamErrors.IteratorExpired();

        // The stream is read before the log. If it is disabled by then, the log already has all of its records.
        StreamShard shard = new(await streams.StreamAsync(call, iterator.StreamArn), iterator.Shard);
        if (shard.Index >= shard.Stream.Log.ShardCount) throw StreamErrors.BadIterator();
        LogPosition from = iterator.Position ?? shard.Horizon(now);
        if (StreamShard.IsBefore(from, shard.Horizon(now))) throw StreamErrors.Trimmed();

        call.Response.WriteStartArray("Records");
        LogPosition? next = await WritePageAsync(new StreamRecordWriter(call.Response, shard), shard, from, request.Limit, now);
        call.Response.WriteEndArray();
        if (next is not null) call.Response.WriteString("NextShardIterator", (iterator with { Position = next, IssuedAt = Timestamp.From(now) }).ToString());
    }

    /// <summary>Returns where the next page starts, or null if the shard is closed and has no more.</summary>
    private async ValueTask<LogPosition?> WritePageAsync(StreamRecordWriter records, StreamShard shard, LogPosition next, int limit, DateTimeOffset now)
    {
        StreamDefinition stream = shard.Stream;
        for (int batch = 0; batch < MaxBatches; batch++)
        {
            // One entry more than fits shows whether this page is a closed shard's last.
            List<LogEntry> entries = await store.ReadLogAsync(stream.Log, shard.Index, next, limit - records.Count + 1);

            // An idle reader's position keeps up with the clock, so that it is not taken for one that has missed trimmed records.
            if (entries.Count == 0) return stream.End is null ? StreamShard.Later(next, StreamShard.Settled(now)) : null;
            foreach ((LogPosition position, Change? change) in entries)
            {
                if (change?.TableVersion >= stream.End?.Version) return null;
                if (change?.TableVersion >= stream.Start.Version && (records.Count == limit || !records.TryWrite(position, change!))) return position;
                next = position.Next();
            }
        }
        return next;
    }
}

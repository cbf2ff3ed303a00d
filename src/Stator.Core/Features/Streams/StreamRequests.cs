using Stator.Engine.Repositories;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Streams;

/// <summary>What the stream operations share in reading a request.</summary>
internal static class StreamRequests
{
    public static string? ShardId(this Member member) => member.Text(StreamShard.MinIdLength, StreamShard.MaxIdLength);

    /// <summary>The stream that a request names.</summary>
    /// <param name="notFound">Makes the error for an ARN that names no stream. The operations word it differently.</param>
    /// <exception cref="ApiException">The text is no stream's ARN, or the caller's region has no such stream.</exception>
    public static async ValueTask<StreamDefinition> StreamAsync(
        this ResourceRepository<StreamDefinition> streams, ApiCall call, string arn, Func<string, ApiException> notFound) =>
        await streams.FindAsync(arn, call.Region) ?? throw (streams.ParseArn(arn) is null ? StreamErrors.BadArn() : notFound(arn));
}

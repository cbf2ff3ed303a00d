using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using Microsoft.AspNetCore.Http;
using Stator.Model;
using Stator.Protocol;
using Stator.Threading;

namespace Stator.Server.Http;

/// <summary>
/// A request's whole body, in pooled memory that its lease covers. The size limit holds both before and after
/// unzipping.
/// </summary>
internal sealed class RequestBody(HttpRequest request, RequestMemory.Lease lease) : IDisposable
{
    private PooledBuffer _buffer = new();

    public ReadOnlyMemory<byte> Bytes => _buffer.Written;

    /// <summary>Reads the bytes as they were sent, which are what a signature covers.</summary>
    /// <exception cref="ApiException">The body is too large, does not arrive, or finds no room.</exception>
    public async ValueTask ReceiveAsync()
    {
        long? length = request.ContentLength;
        if (length > Limits.MaxRequestBytes) throw RequestErrors.RequestTooLarge();
        if (length > RequestMemory.LargeBodyBytes)
        {
            await lease.CoverBodyAsync(length.Value);
            _buffer.GetMemory((int)length.Value); // At once, to spare the arrays and copies of growing.
        }

        await using IAsyncDisposable? deadline = TransferDeadline.Start(request.HttpContext, length);
        try
        {
            await FillAsync(request.BodyReader, alsoHeldBytes: 0);
        }
        catch (Exception failure) when (failure is IOException or OperationCanceledException)
        {
            throw HttpErrors.IncompleteBody((failure as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status400BadRequest);
        }
    }

    /// <summary>Undoes the body's <c>Content-Encoding</c>.</summary>
    /// <exception cref="ApiException">
    /// The body is not encoded as its header says, is too large, or finds no room.
    /// </exception>
    public ValueTask DecodeAsync()
    {
        string encoding = request.Headers.ContentEncoding.ToString();
        if (encoding.Length == 0 || encoding.Equals("identity", StringComparison.OrdinalIgnoreCase)) return default;
        if (!encoding.Equals("gzip", StringComparison.OrdinalIgnoreCase)) throw RequestErrors.UnknownEncoding();
        return UnzipAsync();
    }

    public void Dispose() => _buffer.Dispose();

    private async ValueTask UnzipAsync()
    {
        await SharedThread.Leave();
        using PooledBuffer zipped = _buffer;
        _buffer = new PooledBuffer();
        Stream source = PipeReader.Create(new ReadOnlySequence<byte>(zipped.Written)).AsStream();
        PipeReader unzipped = PipeReader.Create(new GZipStream(source, CompressionMode.Decompress));
        try
        {
            await FillAsync(unzipped, zipped.Written.Length);
        }
        catch (InvalidDataException)
        {
            throw RequestErrors.BadCompression();
        }
        finally
        {
            await unzipped.CompleteAsync();
        }
    }

    private async ValueTask FillAsync(PipeReader source, int alsoHeldBytes)
    {
        ReadResult read;
        do
        {
            read = await source.ReadAsync();
            try
            {
                long length = _buffer.Written.Length + read.Buffer.Length;
                if (length > Limits.MaxRequestBytes) throw RequestErrors.RequestTooLarge();
                await lease.CoverBodyAsync(alsoHeldBytes + length);
                foreach (ReadOnlyMemory<byte> segment in read.Buffer) _buffer.Write(segment.Span);
            }
            finally
            {
                source.AdvanceTo(read.Buffer.End);
            }
        }
        while (!read.IsCompleted);
    }
}

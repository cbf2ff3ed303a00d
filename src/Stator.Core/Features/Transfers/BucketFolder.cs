using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Stator.Model;
using Stator.Threading;

namespace Stator.Features.Transfers;

/// <summary>A folder that stands for an S3 bucket. It follows no symbolic link, so nothing outside the folder is read or written.</summary>
/// <remarks>The methods block, and <see cref="FailureFor"/> says which of their exceptions are final.</remarks>
[SuppressMessage("ApiDesign", "RS0030", Justification = "Each use of the disk follows SharedThread.RequireMayBlock.")]
internal sealed partial class BucketFolder
{
    /// <summary>DynamoDB Developer Guide, "Import format quotas and validation".</summary>
    private const int MaxListedObjects = 50_000;

    /// <summary>Ends the name of a file that is being written, or that a crash has left. Such a file is no object.</summary>
    private const string PartialSuffix = ".stator-partial";

    private readonly string _folder;

    /// <param name="root">The folder of all buckets. A server that takes over a job may have been started without one.</param>
    /// <param name="wasInUse">Whether the transfer has found the bucket before. If it has gone since, its volume may yet come back.</param>
    public BucketFolder(string? root, string name, bool wasInUse)
    {
        SharedThread.RequireMayBlock();
        if (!Directory.Exists(root)) throw new DirectoryNotFoundException("This server has no --s3-dir, or that folder is missing.");
        _folder = Path.Combine(root, name);
        if (IsLink(_folder)) throw new TransferException(TransferErrors.Link(name));
        if (Directory.Exists(_folder)) return;
        throw wasInUse
            ? new DirectoryNotFoundException($"The folder of the bucket {name} has gone.")
            : new TransferException(TransferErrors.NoSuchBucket(name));
    }

    /// <summary>How a transfer ends after this exception. Null if the cause may pass, as a full disk may, and the step should be retried.</summary>
    public static TransferFailure? FailureFor(Exception failure) => failure switch
    {
        TransferException known => known.Failure,
        UnauthorizedAccessException => TransferErrors.AccessDenied(QuotedFolder().Replace(failure.Message, "")),
        PathTooLongException => TransferErrors.UnusablePath(QuotedFolder().Replace(failure.Message, "")),
        _ => null,
    };

    /// <summary>The folder of a path in a message of the file system's. Where the server keeps its buckets is not for clients to know.</summary>
    [GeneratedRegex(@"(?<=')[^']*[/\\]")]
    private static partial Regex QuotedFolder();

    /// <summary>The keys of the objects that start with a prefix and are not empty, in order.</summary>
    /// <remarks>Pipes and devices have no length either, so they are never opened.</remarks>
    public List<string> List(string prefix)
    {
        int nameStart = prefix.LastIndexOf('/') + 1;
        string[] folders = prefix[..nameStart].Split('/', StringSplitOptions.RemoveEmptyEntries);
        Stack<(string Folder, string NamePrefix)> pending = new([(string.Concat(folders.Select(folder => $"{folder}/")), prefix[nameStart..])]);
        List<string> keys = [];
        while (pending.TryPop(out (string Folder, string NamePrefix) next))
        {
            DirectoryInfo folder = new(PathOf(next.Folder));
            foreach (FileSystemInfo entry in folder.Exists ? folder.EnumerateFileSystemInfos() : [])
            {
                if (!entry.Name.StartsWith(next.NamePrefix, StringComparison.Ordinal) || entry.Name.EndsWith(PartialSuffix, StringComparison.Ordinal)) continue;
                string key = next.Folder + entry.Name;
                if (entry.LinkTarget is not null) throw new TransferException(TransferErrors.Link(key));
                if (entry is DirectoryInfo) pending.Push(($"{key}/", ""));
                else if (entry is FileInfo { Length: > 0 }) keys.Add(key);
                if (keys.Count + pending.Count > MaxListedObjects) throw new TransferException(TransferErrors.TooManyObjects(MaxListedObjects));
            }
        }
        keys.Sort(StringComparer.Ordinal);
        return keys;
    }

    public FileStream OpenRead(string key) => File.OpenRead(PathOf(key));

    /// <summary>Makes an object appear whole or not at all, and returns its MD5.</summary>
    /// <remarks>An object that exists is kept. A step that is repeated, or that lags behind another server's, must not replace a finished file.</remarks>
    [SuppressMessage("Security", "CA5351", Justification = "AWS's manifests have MD5 checksums.")]
    public async ValueTask<byte[]> PutAsync(string key, Func<Stream, ValueTask> write)
    {
        await SharedThread.Leave();
        string path = PathOf(key);
        string partial = $"{path}.{Guid.NewGuid():N}{PartialSuffix}";
        CreateFolderOf(key);
        try
        {
            using (FileStream file = new(partial, FileMode.CreateNew, FileAccess.Write))
            {
                await write(file);
                await SharedThread.Leave();
                file.Flush(flushToDisk: true);
            }
            File.Move(partial, path, overwrite: false);
        }
        catch (IOException) when (File.Exists(path))
        {
            // An earlier attempt has written it.
        }
        finally
        {
            File.Delete(partial);
        }
        using FileStream stored = File.OpenRead(path);
        return await MD5.HashDataAsync(stored);
    }

    public ValueTask<byte[]> PutAsync(string key, ReadOnlyMemory<byte> contents) => PutAsync(key, file => file.WriteAsync(contents));

    private static bool IsLink(string path) => new FileInfo(path).LinkTarget is not null;

    private void CreateFolderOf(string key)
    {
        string folder = _folder;
        foreach (string name in key.Split('/', StringSplitOptions.RemoveEmptyEntries).SkipLast(1))
        {
            folder = Path.Combine(folder, name);
            if (File.Exists(folder)) throw new TransferException(TransferErrors.FileInPlaceOfFolder(key));
        }
        Directory.CreateDirectory(folder);
    }

    private string PathOf(string key)
    {
        SharedThread.RequireMayBlock();
        string path = _folder;
        foreach (string name in key.Split('/', StringSplitOptions.RemoveEmptyEntries))
        {
            path = Path.Combine(path, name);
            if (IsLink(path)) throw new TransferException(TransferErrors.Link(key));
        }
        return path;
    }
}

/// <summary>Ends a transfer as failed.</summary>
internal sealed class TransferException(TransferFailure failure) : Exception(failure.Message)
{
    public TransferFailure Failure => failure;
}

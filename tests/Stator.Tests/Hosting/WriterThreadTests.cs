using Microsoft.AspNetCore.Http;
using Stator.RocksDb;
using Stator.Server.Hosting;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Tests.Hosting;

public sealed class WriterThreadTests
{
    [Fact]
    public async Task A_request_that_follows_a_write_on_its_connection_does_not_run_on_the_thread_that_all_writes_wait_for()
    {
        using var folder = new TemporaryFolder();
        await using var store = RocksDbStore.Open(folder.Path);
        bool? ranOnWriter = null;
        var application = new HttpApplication(_ =>
        {
            ranOnWriter = SharedThread.IsStoreWriter;
            return Task.CompletedTask;
        });

        await Task.Run(
            async () =>
            {
                // A commit that completes before it is awaited leaves its caller where it was.
                var commit = new Commit();
                commit.Put(StoreKey.Named(Spaces.New(), "key"), [1]);
                for (int attempt = 0; attempt < 1000 && !SharedThread.IsStoreWriter; attempt++) await store.CommitAsync(commit);
                Assert.True(SharedThread.IsStoreWriter);
                await application.ProcessRequestAsync(new DefaultHttpContext());
            },
            TestContext.Current.CancellationToken);

        Assert.False(ranOnWriter);
    }
}

using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Abstractions;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Stator.Threading;

namespace Stator.Server.Hosting;

/// <summary>
/// Hands each of Kestrel's requests to one delegate, in a context that its connection keeps for the next.
/// </summary>
internal sealed class HttpApplication(RequestDelegate handle) : IHttpApplication<DefaultHttpContext>
{
    public DefaultHttpContext CreateContext(IFeatureCollection contextFeatures)
    {
        IHostContextContainer<DefaultHttpContext> connection = (IHostContextContainer<DefaultHttpContext>)contextFeatures;
        connection.HostContext?.Initialize(contextFeatures);
        return connection.HostContext ??= new DefaultHttpContext(contextFeatures);
    }

    /// <remarks>
    /// A request that has already arrived when the one before it is answered starts on the thread that sent that
    /// response.
    /// </remarks>
    public Task ProcessRequestAsync(DefaultHttpContext context)
    {
        if (SharedThread.IsStoreWriter) return HandleOnThreadPoolAsync(context);

        // Any other thread that is not the pool's is one of the runtime's socket threads.
        SharedThread.IsCurrent = !Thread.CurrentThread.IsThreadPoolThread;
        return handle(context);
    }

    public void DisposeContext(DefaultHttpContext context, Exception? exception) => context.Uninitialize();

    private async Task HandleOnThreadPoolAsync(HttpContext context)
    {
        await SharedThread.Leave();
        await handle(context);
    }
}

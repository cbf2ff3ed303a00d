using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Engine.Repositories;

/// <summary>
/// Deletes the expired resources of one repository. It only reclaims space: the repository already hides them.
/// </summary>
/// <param name="release">Adds the removal of whatever else a resource owns.</param>
internal sealed class ResourceSweeper<T>(
    ResourceRepository<T> repository, Catalog catalog, Func<T, CatalogChange, ValueTask>? release = null)
    : IPeriodicTask
    where T : class, IResource
{
    private const int MaxPerRun = 256;

    private static readonly TimeSpan Period = TimeSpan.FromHours(1);

    public string Kind => "resource-sweep";

    public async ValueTask<TimeSpan> RunAsync()
    {
        DeferredDamage damage = new();
        int swept = 0;
        await foreach (StoreEntry stored in repository.ReadAllAsync())
        {
            await damage.TryAsync(async () =>
            {
                if (repository.IfExpired(stored) is not { } resource) return;
                await RemoveAsync(stored, resource);
                swept++;
            });
            if (swept == MaxPerRun) return TimeSpan.Zero;
        }

        damage.ThrowIfAny();
        return Period;
    }

    private ValueTask<T> RemoveAsync(StoreEntry stored, T resource) => catalog.ChangeAsync(async change =>
    {
        change.Commit.Expect(stored.Key, stored.Value);
        repository.Remove(change.Commit, resource);
        if (release is not null) await release(resource, change);
        return resource;
    });
}

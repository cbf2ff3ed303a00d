using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;

namespace Stator.Engine;

/// <summary>What one feature adds to a database. Its constructor is given what it needs, and sets the lists that it has something for.</summary>
/// <remarks>Where several features have parts of one kind, those are called in the order of the features.</remarks>
internal abstract class Feature
{
    public IReadOnlyList<Operation> Operations { get; protected init; } = [];

    public IReadOnlyList<IAccessRule> AccessRules { get; protected init; } = [];

    public IReadOnlyList<IAccessObserver> AccessObservers { get; protected init; } = [];

    /// <summary>At most one feature has one.</summary>
    public IRequestInterceptor? Interceptor { get; protected init; }

    /// <summary>At most one feature has one.</summary>
    public IReadShaper? ReadShaper { get; protected init; }

    /// <summary>At most one feature has one.</summary>
    public ITableViewShaper? ViewShaper { get; protected init; }

    public IReadOnlyList<ITableHook> TableHooks { get; protected init; } = [];

    public IReadOnlyList<ITableRequestPart> TableRequestParts { get; protected init; } = [];

    public IReadOnlyList<ITableDescriptionPart> TableDescriptionParts { get; protected init; } = [];

    public IReadOnlyList<IWriteObserver> WriteObservers { get; protected init; } = [];

    public IReadOnlyList<IIndexObserver> IndexObservers { get; protected init; } = [];

    public IReadOnlyList<IJob> Jobs { get; protected init; } = [];

    public IReadOnlyList<IPeriodicTask> PeriodicTasks { get; protected init; } = [];
}

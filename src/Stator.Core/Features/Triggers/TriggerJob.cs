using System.Text.Json.Serialization;
using Stator.Engine;
using Stator.Engine.Followers;
using Stator.Engine.Tables;
using Stator.Features.Streams;

namespace Stator.Features.Triggers;

/// <summary>Follows one stream for one trigger.</summary>
internal sealed class TriggerJob(EngineParts engine, TableStreams streams, IReadOnlyList<Trigger> triggers)
    : LogFollower<TriggerTarget>("trigger", () => TriggerJson.Default.FollowerProgressTriggerTarget, engine)
{
    private readonly TimeProvider _time = engine.Time;

    protected override async ValueTask<IChangeSink?> SinkForAsync(FollowerProgress<TriggerTarget> progress, bool hasEnded)
    {
        TableAddress table = new(progress.Region, progress.Table);
        Trigger? trigger = triggers.FirstOrDefault(trigger => trigger.IsFor(table) && trigger.Name == progress.Target.Name);
        return trigger is null ? null : new TriggerSink(trigger, await streams.Repository.FindAsync(progress.Target.StreamArn), _time);
    }
}

/// <summary>The URL is not stored: it may hold a secret, and a dump that is loaded elsewhere must not call it.</summary>
/// <param name="Name">See <see cref="Trigger.Name"/>.</param>
internal sealed record TriggerTarget(string Name, string StreamArn);

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(FollowerProgress<TriggerTarget>))]
internal sealed partial class TriggerJson : JsonSerializerContext;

using Stator.Engine.Access;

namespace Stator.Engine.Writes;

/// <summary>
/// Runs one client action by itself: checks that it is not throttled, takes it through the write path and reports its
/// cost.
/// </summary>
internal sealed class ActionRunner(WritePath writes, AccessGate gate)
{
    /// <summary>False if the action's condition does not hold.</summary>
    public async ValueTask<bool> TryRunAsync(ItemAction action)
    {
        gate.RequireUnthrottled(action.Access);
        bool applied = await writes.WriteAsync([action.Write], _ => action.TryApply(), mayShareCommit: true);
        gate.Served(action.Access, action.Capacity);
        return applied;
    }
}

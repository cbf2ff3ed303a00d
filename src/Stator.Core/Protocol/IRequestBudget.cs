using Stator.Model;

namespace Stator.Protocol;

/// <summary>A host's limit on the memory that one request may take.</summary>
internal interface IRequestBudget
{
    /// <summary>Is called just before the request runs, and again if it has to start afresh.</summary>
    /// <param name="onlyReads">If so, the host may still refuse the request once it knows the size of the response.</param>
    /// <param name="gathersItems">Whether the request holds many items at once.</param>
    /// <exception cref="ApiException">There is no room.</exception>
    ValueTask ReserveAsync(bool onlyReads, bool gathersItems);
}

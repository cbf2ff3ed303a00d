using System.CommandLine;
using Stator.Features.Encryption;
using Stator.Features.Maintenance;
using Stator.Storage;

namespace Stator.Server.Commands;

/// <summary>
/// <c>stator check</c>: verifies indexes and counts against the items. It exits with 1 if it finds a problem.
/// </summary>
internal sealed class CheckCommand : Command
{
    private const int MaxProblemsShown = 100;

    private readonly StoreSettings _store;
    private readonly KeyFileSetting _keyFile;

    public CheckCommand()
        : base("check", "Verify a database's indexes and counts against its items. Run it while nothing writes.")
    {
        _store = StoreSettings.WithoutMemory(this);
        _keyFile = new(this);
        SetAction((parsed, _) => RunAsync(parsed));
    }

    private async Task<int> RunAsync(ParseResult parsed)
    {
        MasterKey? key = _keyFile.ValueIn(parsed);
        await using IStore store = (await _store.OpenExistingAsync(parsed)).Store;
        await DumpLoader.RequireNoneUnderwayAsync(store);
        await KeyCheck.RequireAsync(store, key, adopts: false);

        int shown = 0;
        ConsistencyCheck check;
        using (ProgressLine progress = new("Checking"))
        {
            IStore decrypted = key is null ? store : new EncryptingStore(store, key, TimeProvider.System);
            check = new ConsistencyCheck(decrypted, Show, progress.Add);
            await check.RunAsync();
        }

        string problems = check.Problems == 0 ? "no" : $"{check.Problems:N0}";
        Console.WriteLine($"Checked {check.Tables:N0} tables and {check.Items:N0} items: {problems} problems.");
        return check.Problems == 0 ? 0 : 1;

        void Show(string problem)
        {
            if (shown++ < MaxProblemsShown) Console.WriteLine(problem);
        }
    }
}

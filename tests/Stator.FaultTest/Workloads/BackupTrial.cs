using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>
/// One backup of the ledger and one table restored from it. If either vanishes, the step that misses it throws.
/// </summary>
internal sealed class BackupTrial(LedgerTable table, Client client, Settings settings, Report report)
{
    /// <summary>A fault may stop the job for all of its length.</summary>
    private const double JobSeconds = 120;

    private static int _lastNumber;

    private readonly string _name = $"copy-{Interlocked.Increment(ref _lastNumber)}";
    private string? _backupArn;
    private Interval _taken;

    public async Task BackUpAsync()
    {
        CreateBackupRequest request = new() { TableName = LedgerTable.Name, BackupName = _name };
        var created = await client.ManageAsync((endpoint, timeout) => endpoint.Sdk.CreateBackupAsync(request, timeout));
        (_backupArn, _taken) = (created.Value.BackupDetails.BackupArn, created.Time);
        await WaitAsync($"The backup {_name}", () => IsAvailableAsync(_backupArn));
    }

    public async Task RestoreAsync()
    {
        RestoreTableFromBackupRequest request = new() { BackupArn = _backupArn, TargetTableName = _name };
        await client.EnsureAsync(
            (endpoint, timeout) => endpoint.Sdk.RestoreTableFromBackupAsync(request, timeout),
            failure => failure is TableAlreadyExistsException or TableInUseException);
        await WaitAsync(
            $"The restored table {_name}",
            async () => (await client.DescribeAsync(_name)).TableStatus == TableStatus.ACTIVE);
    }

    /// <summary>The restored table must be the ledger at one instant during the request for the backup.</summary>
    public async Task CheckAndDeleteAsync()
    {
        await WaitAsync($"The backup {_name}", () => IsAvailableAsync(_backupArn!));
        List<Item> items = await client.ScanAsync(_name);
        int ballast = items.Count(item => !item.ContainsKey(LedgerTable.Amount));
        if (ballast != LedgerTable.BallastItems)
        {
            report.Violation("backups", $"{_name} has {ballast} of {LedgerTable.BallastItems} unchanging items.");
        }
        string? violation = table.Ledger.ViolationIn(LedgerTable.StateOf(items), _taken);
        if (violation is not null) report.Violation("backups", $"{_name} {violation}");
        report.Count("backups restored and checked");

        await client.EnsureAsync(
            (endpoint, timeout) => endpoint.Sdk.DeleteTableAsync(_name, timeout),
            failure => failure is ResourceNotFoundException);
        await client.EnsureAsync(
            (endpoint, timeout) => endpoint.Sdk.DeleteBackupAsync(new() { BackupArn = _backupArn }, timeout),
            failure => failure is BackupNotFoundException);
    }

    private async Task<bool> IsAvailableAsync(string arn)
    {
        DescribeBackupRequest request = new() { BackupArn = arn };
        var answer = await client.ReadAsync((endpoint, timeout) => endpoint.Sdk.DescribeBackupAsync(request, timeout));
        return answer.Value.BackupDescription.BackupDetails.BackupStatus == BackupStatus.AVAILABLE;
    }

    private async Task WaitAsync(string what, Func<Task<bool>> isCompleteAsync)
    {
        try
        {
            bool isComplete = await Poll.WithinAsync(settings.Limit(JobSeconds), isCompleteAsync);
            if (!isComplete) throw new ViolationException("backups", $"{what} was never completed.");
        }
        catch (AmazonDynamoDBException failure) when (failure is BackupNotFoundException or ResourceNotFoundException)
        {
            throw new ViolationException("backups", $"{what} has vanished.");
        }
    }
}

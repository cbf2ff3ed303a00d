using Amazon.Runtime;
using Amazon.Runtime.CredentialManagement;
using Amazon.Runtime.Credentials;
using Stator.ItemFiles;
using Stator.Model;

namespace Stator.Server.ImportExport;

/// <summary>
/// Chooses the region and credentials for an endpoint, in the AWS CLI's order, so that both see the same tables.
/// </summary>
/// <remarks>
/// Only for an endpoint of AWS does it go on to the role of the machine or container. Any other gets a placeholder key.
/// </remarks>
internal static class Signing
{
    private static readonly string[] AwsDomains = [".amazonaws.com", ".amazonaws.com.cn", ".api.aws"];

    /// <exception cref="UsageException">The profile or its credentials cannot be had.</exception>
    public static RemoteDatabase Connect(Uri endpoint, string? region, string? profileOption)
    {
        try
        {
            CredentialProfileStoreChain profiles = new(Variable("AWS_SHARED_CREDENTIALS_FILE"));
            string? profileName = profileOption ?? Variable("AWS_PROFILE");
            if (!profiles.TryGetProfile(profileName ?? "default", out CredentialProfile? profile) && profileName is not null)
            {
                throw new UsageException($"There is no AWS profile named {profileName}.");
            }

            bool isAws = AwsDomains.Any(domain => endpoint.Host.EndsWith(domain, StringComparison.OrdinalIgnoreCase));
            region ??= (isAws ? Array.Find(endpoint.Host.Split('.'), label => Regions.IsRegion(label)) : null)
                ?? Variable("AWS_REGION")
                ?? Variable("AWS_DEFAULT_REGION")
                ?? profile?.Region?.SystemName
                ?? Regions.Default;

            AWSCredentials ChooseCredentials()
            {
                if (profileOption is null && Variable("AWS_ACCESS_KEY_ID") is not null)
                {
                    return new EnvironmentVariablesAWSCredentials();
                }

                if (profile is not null
                    && AWSCredentialsFactory.TryGetAWSCredentials(profile, profiles, out AWSCredentials? stored))
                {
                    return stored;
                }

                return isAws
                    ? DefaultAWSCredentialsIdentityResolver.GetCredentials()
                    : new BasicAWSCredentials("stator", "stator");
            }

            AWSCredentials credentials = ChooseCredentials();

            // Fetching them now tells a fault in the credentials from one of the endpoint.
            credentials.GetCredentials();
            return new RemoteDatabase(endpoint, region, credentials);
        }
        catch (Exception failure) when (failure is not UsageException)
        {
            throw new UsageException(
                $"Cannot get AWS credentials ({FileErrors.Printable(failure.Message.Split('\n')[0].Trim())}). "
                + "Put them in the environment, as `aws configure export-credentials --format env` does.", failure);
        }
    }

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}

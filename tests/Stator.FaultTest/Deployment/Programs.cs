namespace Stator.FaultTest.Deployment;

/// <summary>Where the programs and libraries that a run needs are installed. Null means that one is missing.</summary>
internal static class Programs
{
    /// <summary>Debian keeps some programs where an ordinary user's PATH does not lead.</summary>
    private static readonly string[] Folders =
    [
        .. Environment.GetEnvironmentVariable("PATH")?.Split(Path.PathSeparator) ?? [],
        "/usr/sbin",
        .. FoldersIn("/usr/lib/postgresql").OrderDescending().Select(version => Path.Combine(version, "bin")),
    ];

    private static readonly string[] PostgresPrograms = ["initdb", "postgres", "pg_basebackup"];

    public static string? PostgresFolder { get; } =
        Folders.FirstOrDefault(folder => PostgresPrograms.All(program => File.Exists(Path.Combine(folder, program))));

    public static string? PgBouncer { get; } = Find("pgbouncer");

    public static string? Nft { get; } = Find("nft");

    public static string? FakeTimeLibrary { get; } = FoldersIn("/usr/lib")
        .Concat(["/usr/lib", "/usr/lib64", "/usr/local/lib"])
        .Select(folder => Path.Combine(folder, "faketime", "libfaketimeMT.so.1"))
        .FirstOrDefault(File.Exists);

    public static string Postgres(string program) => Path.Combine(PostgresFolder!, program);

    private static string? Find(string program) =>
        Folders.Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists);

    private static string[] FoldersIn(string parent) => Directory.Exists(parent) ? Directory.GetDirectories(parent) : [];
}

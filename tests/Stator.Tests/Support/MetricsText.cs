using System.Globalization;
using System.Text;
using Stator.Metrics;
using Stator.Storage;

namespace Stator.Tests.Support;

internal static class MetricsText
{
    /// <summary>The value of a series without labels on a page of metrics.</summary>
    public static double ValueIn(string page, string name) =>
        double.Parse(page.Split('\n').Single(line => line.StartsWith($"{name} ", StringComparison.Ordinal))[name.Length..], CultureInfo.InvariantCulture);

    public static double Metric(this IStore store, string name)
    {
        var page = new PrometheusText();
        store.WriteMetrics(page);
        return ValueIn(Encoding.UTF8.GetString(page.ToBytes()), name);
    }
}

using System.Globalization;
using System.Text;

namespace Stator.Metrics;

/// <summary>
/// Builds a page in Prometheus's text format. Label values are the server's own names, never a client's, so none needs
/// escaping.
/// </summary>
internal sealed class PrometheusText
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly StringBuilder _text = new();
    private string _family = "";

    /// <summary>Starts the metric that the following samples belong to.</summary>
    public PrometheusText Family(string name, string type, string help)
    {
        _family = name;
        _text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {help}\n# TYPE {name} {type}\n");
        return this;
    }

    public void Sample(double value, params ReadOnlySpan<(string Name, string Value)> labels) => Sample("", value, labels);

    public void Sample(Histogram histogram, params ReadOnlySpan<(string Name, string Value)> labels)
    {
        long total = 0;
        foreach ((decimal? bound, long count) in histogram.CumulativeCounts())
        {
            Sample("_bucket", count, [.. labels, ("le", bound?.ToString(CultureInfo.InvariantCulture) ?? "+Inf")]);
            total = count;
        }

        Sample("_sum", histogram.Sum, labels);
        Sample("_count", total, labels);
    }

    public byte[] ToBytes() => Encoding.UTF8.GetBytes(_text.ToString());

    private void Sample(string suffix, double value, ReadOnlySpan<(string Name, string Value)> labels)
    {
        _text.Append(_family).Append(suffix);
        char separator = '{';
        foreach ((string name, string text) in labels)
        {
            _text.Append(CultureInfo.InvariantCulture, $"{separator}{name}=\"{text}\"");
            separator = ',';
        }

        if (!labels.IsEmpty) _text.Append('}');
        _text.Append(CultureInfo.InvariantCulture, $" {value}\n");
    }
}

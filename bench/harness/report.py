"""Prints results as Markdown tables, and draws them as a chart."""

from collections.abc import Iterable, Sequence
from html import escape

COLOURS = ("#2f6fdb", "#e08a1e", "#8a93a3")
TEXT = "#7d8590"  # readable on a light page and on a dark one
LABEL_WIDTH, BAR_WIDTH, BAR_HEIGHT, GAP = 200, 460, 16, 14


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    print(f"\n{title}\n")
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), flush=True)


def chart(rates: dict[str, dict[str, float]]) -> str:
    """An SVG of requests per second, with a group of bars for each workload and a bar for each server."""
    servers = list(next(iter(rates.values())))
    scale = BAR_WIDTH / max(rate for workload in rates.values() for rate in workload.values())
    shapes = [_text(LABEL_WIDTH - 8, 16, "requests per second", anchor="end")]
    for place, server in enumerate(servers):
        left = LABEL_WIDTH + 160 * place
        shapes += [_bar(left, 4, BAR_HEIGHT, COLOURS[place]), _text(left + BAR_HEIGHT + 6, 16, server)]

    top = 2 * BAR_HEIGHT + 4
    for workload, by_server in rates.items():
        shapes.append(_text(LABEL_WIDTH - 8, top + 28, workload, anchor="end"))
        for place, rate in enumerate(by_server.values()):
            shapes.append(_bar(LABEL_WIDTH, top, rate * scale, COLOURS[place]))
            shapes.append(_text(LABEL_WIDTH + rate * scale + 6, top + 12, f"{rate:,.0f}" if rate else "unsupported"))
            top += BAR_HEIGHT
        top += GAP
    size = f'width="{LABEL_WIDTH + BAR_WIDTH + 70}" height="{top}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([opening, *shapes, "</svg>\n"])


def _bar(left: float, top: float, width: float, colour: str) -> str:
    return f'<rect x="{left}" y="{top}" width="{width:.1f}" height="{BAR_HEIGHT - 2}" fill="{colour}"/>'


def _text(left: float, baseline: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{left:.1f}" y="{baseline}" fill="{TEXT}" text-anchor="{anchor}">{escape(text)}</text>'

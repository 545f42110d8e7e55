"""A chart as SVG, which stands alone as a file and also goes inside a page."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from cvtp_exact.report.charts import Flow, Plot
from cvtp_exact.report.formats.drawing import (
    INKS,
    WIDTH,
    Label,
    Mark,
    Spot,
    Stroke,
    coordinate,
    outline,
)
from cvtp_exact.report.formats.flow_layout import draw_flow
from cvtp_exact.report.formats.plot_layout import draw_plot
from cvtp_exact.report.formats.spans import harmless

_SHAPES = {
    "dot": "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "ring": "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
    "cross": "m-5-5l10 10m0-10l-10 10",
    "square": "m-6-6h12v12h-12z",
    "diamond": "m0-6l6 6l-6 6l-6-6z",
}


def to_svg(chart: Plot | Flow) -> str:
    drawing = draw_plot(chart) if isinstance(chart, Plot) else draw_flow(chart)
    size = f'width="{WIDTH}" height="{drawing.height}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {drawing.height}" '
        'role="img" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13">',
        f"<title>{escape(harmless(chart.caption))}</title>",
        f'<rect {size} fill="#fff"/>',
        *map(_stroke, drawing.strokes),
        *map(_mark, drawing.marks),
        *map(_label, drawing.labels),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _spots(spots: Sequence[Spot]) -> str:
    return " ".join(f"{coordinate(x)},{coordinate(y)}" for x, y in spots)


def _stroke(stroke: Stroke) -> str:
    ink = f"#{INKS[stroke.ink]}"
    if stroke.style == "band":
        edges = (f"{_spots(edge[:1])}C{_spots(edge[1:])}" for edge in outline(stroke))
        return f'<path d="M{"L".join(edges)}z" fill="{ink}" fill-opacity=".2" stroke="#fff"/>'
    dashes = ' stroke-dasharray="6 4"' if stroke.style == "dashed" else ""
    pen = f'stroke="{ink}" stroke-width="{coordinate(stroke.width)}"{dashes}'
    return f'<path d="M{_spots(stroke.points)}" fill="none" {pen}/>'


def _mark(mark: Mark) -> str:
    ink = f"#{INKS[mark.ink]}"
    paint = f'fill="{ink}"' if mark.shape == "dot" else f'fill="none" stroke="{ink}"'
    return f'<path d="M{_spots([mark.at])}{_SHAPES[mark.shape]}" {paint} stroke-width="2"/>'


def _label(label: Label) -> str:
    place = f'x="{coordinate(label.at[0])}" y="{coordinate(label.at[1] + 4)}"'
    style = f'text-anchor="{label.anchor}" fill="#{INKS[label.ink]}"'
    return f"<text {place} {style}>{escape(harmless(label.text))}</text>"

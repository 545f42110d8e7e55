"""A chart laid out as lines, marks and labels, once, for both SVG and TikZ.

The layout is in exact arithmetic and rounded only when written, so every machine draws the same.
x runs right and y down, in units of about one pixel.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Literal, TypeAlias

from cvtp_exact.exact import Exact, ratio, show_decimal, show_rounded
from cvtp_exact.report.charts import Flow, Ink, Plot, Series, Shape

Spot: TypeAlias = tuple[Exact, Exact]

INKS = {
    **{"blue": "1D5A9E", "red": "B3261E", "green": "1A7045", "amber": "8A5A00"},
    **{"grey": "5B6575", "ink": "1C2330", "rule": "E3E7EC"},
}
WIDTH = 500
_LETTER, _LINE = 8, 15  # about the room that a label's letter and its line take


@dataclass(frozen=True)
class Stroke:
    """A line through the points or, if it is a `band`, a see-through curve with those controls."""

    points: Sequence[Spot]
    ink: str
    width: Exact = 2
    style: Literal["solid", "dashed", "band"] = "solid"


@dataclass(frozen=True)
class Mark:
    at: Spot
    shape: Shape
    ink: Ink


@dataclass(frozen=True)
class Label:
    at: Spot  # y is the middle of the line
    text: str
    anchor: Literal["start", "middle", "end"] = "start"
    ink: str = "grey"

    @property
    def box(self) -> tuple[Spot, Spot]:
        width = len(self.text) * _LETTER
        left = self.at[0] - {"start": 0, "middle": width // 2, "end": width}[self.anchor]
        return (left, self.at[1] - _LINE // 2), (left + width, self.at[1] + _LINE // 2)


@dataclass
class Drawing:
    height: int
    strokes: list[Stroke] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def coordinate(value: Exact) -> str:
    return show_rounded(value, 1).removesuffix(".0")


def draw(chart: Plot | Flow) -> Drawing:
    return _draw_plot(chart) if isinstance(chart, Plot) else _draw_flow(chart)


@dataclass(frozen=True)
class _Axis:
    """Round ticks that span the values, mapped onto the page from `start` to `end`."""

    ticks: Sequence[Exact]
    start: int
    end: int

    def __call__(self, value: Exact) -> Exact:
        share = ratio(value - self.ticks[0], self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)


def _ticks(values: Sequence[Exact], most: int) -> list[Exact]:
    low, high = min(values), max(values)
    if low == high:
        low, high = low and low - 1, high + 1
    power = Fraction(1)
    while power * most > high - low and any(value.denominator > 1 for value in values):
        power /= 10
    while 5 * power * most < high - low:
        power *= 10
    step = next(k * power for k in (1, 2, 5) if k * power * most >= high - low)
    return [k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def _tick_label(value: Exact) -> str:
    return _short(show_decimal(value).replace("-", "−"), 16)


def _draw_plot(plot: Plot) -> Drawing:
    top, bottom = 42, 262
    every = [point for series in plot.series for point in series.points]
    y = _Axis(_ticks([point.y for point in every], 5), bottom - 10, top)
    left = 14 + _LETTER * max(len(_tick_label(tick)) for tick in y.ticks)
    across = [
        point.x for series in plot.series if series.line != "level" for point in series.points
    ]
    digits = len(_tick_label(math.ceil(max(max(across), -min(across)))))
    x = _Axis(_ticks(across, max(1, min(7, 36 // digits))), left + 14, WIDTH - 18 - 3 * digits)
    drawing = Drawing(bottom + 44)
    for tick in y.ticks:
        drawing.strokes.append(Stroke([(left, y(tick)), (WIDTH - 8, y(tick))], "rule", 1))
        drawing.labels.append(Label((left - 6, y(tick)), _tick_label(tick), "end"))
    drawing.strokes.append(Stroke([(left, bottom), (WIDTH - 8, bottom)], "grey", 1))
    for tick in x.ticks:
        drawing.strokes.append(Stroke([(x(tick), bottom), (x(tick), bottom + 4)], "grey", 1))
        drawing.labels.append(Label((x(tick), bottom + 14), _tick_label(tick), "middle"))
    drawing.labels.append(Label((6, 12), _short(plot.y_label, 60), "start", "ink"))
    x_label = _short(plot.x_label, 60)
    drawing.labels.append(Label(((left + WIDTH) // 2, bottom + 32), x_label, "middle", "ink"))
    for series in plot.series:
        spots = [(x(point.x), y(point.y)) for point in series.points]
        if series.line == "level":
            _add_line(drawing, series, [(left, spots[0][1]), (WIDTH - 8, spots[0][1])])
        else:
            _add_line(drawing, series, list(_stairs(spots)) if series.line == "stairs" else spots)
            drawing.marks += [Mark(spot, series.mark, series.ink) for spot in spots if series.mark]
    for series in plot.series:
        for point in series.points:
            _add_point_label(drawing, (x(point.x), y(point.y)), point.label, series.ink)
    if len(plot.series) > 1:
        _add_legend(drawing, plot.series, left)
    return drawing


def _stairs(spots: Sequence[Spot]) -> Iterator[Spot]:
    yield from spots[:1]
    for before, after in pairwise(spots):
        yield from ((after[0], before[1]), after)


def _add_line(drawing: Drawing, series: Series, spots: Sequence[Spot]) -> None:
    if series.line and len(spots) > 1:
        dashed = series.line in ("dashed", "level")
        drawing.strokes.append(Stroke(spots, series.ink, 2, "dashed" if dashed else "solid"))


def _add_point_label(drawing: Drawing, at: Spot, text: str, ink: Ink) -> None:
    """Put the label at a corner of its point that is clear of the rest; if none is, omit it."""
    if not text:
        return
    taken = [label.box for label in drawing.labels]
    taken += [((m.at[0] - 5, m.at[1] - 5), (m.at[0] + 5, m.at[1] + 5)) for m in drawing.marks]
    lines = [stroke.points for stroke in drawing.strokes if stroke.ink != "rule"]
    crossed = [pair for line in lines for pair in pairwise(line)]
    options = [
        Label((at[0] + dx, at[1] + dy), text, "start" if dx > 0 else "end", ink)
        for dx, dy in ((7, -12), (-7, 12), (7, 12), (-7, -12), (10, 0), (-10, 0))
    ]
    options = [o for o in options if o.box[0][0] >= 0 and o.box[1][0] <= WIDTH]
    for obstacles in (taken + crossed, taken):
        for label in options:
            if not any(_overlap(label.box, other) for other in obstacles):
                drawing.labels.append(label)
                return


def _overlap(first: tuple[Spot, Spot], second: tuple[Spot, Spot]) -> bool:
    return all(
        min(p[axis] for p in a) < max(p[axis] for p in b)
        for axis in (0, 1)
        for a, b in ((first, second), (second, first))
    )


def _add_legend(drawing: Drawing, every: Sequence[Series], left: int) -> None:
    x, named = WIDTH, [series for series in every if series.name]
    for series in named:
        name = _short(series.name, 52)
        width = 44 + _LETTER * len(name)
        if x + width > WIDTH:
            x, drawing.height = left, drawing.height + 20
        y = drawing.height - 10
        _add_line(drawing, series, [(x, y), (x + 24, y)])
        if series.mark and series.line != "level":
            drawing.marks.append(Mark((x + 12, y), series.mark, series.ink))
        drawing.labels.append(Label((x + 30, y), name, "start", "ink"))
        x += width


def _draw_flow(flow: Flow) -> Drawing:
    """Each place is a bar, and each load a band, as tall as what passes through it."""
    sizes = [[sum(row) for row in flow.loads[0]]]
    sizes += [[sum(column) for column in zip(*loads, strict=True)] for loads in flow.loads]
    count = max(map(len, sizes))
    scale = ratio(max(200, 24 * count), max(map(sum, sizes)) or 1)
    drawing = Drawing(max(200, 24 * count) + 24 * count + 36)
    xs = [10 + ratio(k * (WIDTH - 20), len(flow.loads)) for k in range(len(sizes))]
    tops = [list(accumulate((s * scale + 24 for s in column), initial=50)) for column in sizes]
    for k, loads in enumerate(flow.loads):
        _add_bands(drawing, loads, scale, (xs[k] + 4, xs[k + 1] - 4), (tops[k], tops[k + 1]))
        middle = ratio(xs[k] + xs[k + 1], 2)
        drawing.labels.append(Label((middle, 12), flow.stage_labels[k], "middle", "ink"))
    for k, names in enumerate(flow.places):
        last = k == len(flow.loads)
        for name, top, size in zip(names, tops[k], sizes[k], strict=False):
            drawing.strokes.append(Stroke([(xs[k], top), (xs[k], top + size * scale)], "ink", 8))
            text = f"{_short(name, max(4, 36 // len(flow.loads)))}: {_tick_label(size)}"
            at = (xs[k] + (4 if last else 0 if k else -4), top - 10)
            anchor: Literal["start", "middle", "end"] = (
                "end" if last else "middle" if k else "start"
            )
            drawing.labels.append(Label(at, text, anchor, "ink"))
    return drawing


def _add_bands(
    drawing: Drawing,
    loads: Sequence[Sequence[Exact]],
    scale: Exact,
    between: Spot,
    tops: tuple[list[Exact], list[Exact]],
) -> None:
    (left, right), leaving, arriving = between, list(tops[0]), list(tops[1])
    middle = ratio(left + right, 2)
    for i, row in enumerate(loads):
        for j, load in enumerate(row):
            if width := load * scale:
                start, end = leaving[i] + ratio(width, 2), arriving[j] + ratio(width, 2)
                curve = [(left, start), (middle, start), (middle, end), (right, end)]
                drawing.strokes.append(Stroke(curve, "blue", width, "band"))
                if width >= 10:
                    drawing.labels.append(Label((left + 4, start), _tick_label(load), ink="blue"))
                leaving[i] += width
                arriving[j] += width


def outline(band: Stroke) -> tuple[list[Spot], list[Spot]]:
    """The controls of a band's upper edge, and of its lower edge on the way back."""
    half = ratio(band.width, 2)
    return [(x, y - half) for x, y in band.points], [(x, y + half) for x, y in band.points][::-1]

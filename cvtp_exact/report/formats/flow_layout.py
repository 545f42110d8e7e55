"""The flows through the stages laid out as bars and bands."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal

from cvtp_exact.exact import Exact, ratio
from cvtp_exact.report.charts import Flow
from cvtp_exact.report.formats.drawing import (
    WIDTH,
    Drawing,
    Label,
    Spot,
    Stroke,
    number_label,
    shortened,
)


def draw_flow(flow: Flow) -> Drawing:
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
            text = f"{shortened(name, max(4, 36 // len(flow.loads)))}: {number_label(size)}"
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
                    drawing.labels.append(Label((left + 4, start), number_label(load), ink="blue"))
                leaving[i] += width
                arriving[j] += width

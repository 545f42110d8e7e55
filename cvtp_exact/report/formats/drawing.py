"""A chart laid out as lines, marks and labels, once, for both SVG and TikZ.

The layout is in exact arithmetic and rounded only when written, so every machine draws the same.
x runs right and y down, in units of about one pixel.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from cvtp_exact.exact import Exact, ratio, show_decimal, show_rounded
from cvtp_exact.report.charts import Ink, Shape

Spot: TypeAlias = tuple[Exact, Exact]

INKS = {
    **{"blue": "1D5A9E", "red": "B3261E", "green": "1A7045", "amber": "8A5A00"},
    **{"grey": "5B6575", "ink": "1C2330", "rule": "E3E7EC"},
}
WIDTH = 500
LETTER, _LINE = 8, 15  # about the room that a label's letter and its line take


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
        width = len(self.text) * LETTER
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


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def number_label(value: Exact) -> str:
    """A number in at most 16 characters: a round one as 2e20, any other without its middle."""
    text = show_decimal(value).replace("-", "−")
    digits = text.rstrip("0")
    if value.denominator == 1 and len(text) - len(digits) > 6:
        text = f"{digits}e{len(text) - len(digits)}"
    return shortened(text, 16)


def outline(band: Stroke) -> tuple[list[Spot], list[Spot]]:
    """The controls of a band's upper edge, and of its lower edge on the way back."""
    half = ratio(band.width, 2)
    return [(x, y - half) for x, y in band.points], [(x, y + half) for x, y in band.points][::-1]

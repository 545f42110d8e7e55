"""A document as one LaTeX file, with its charts in TikZ."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from jinja2 import Template

from cvtp_exact.report.blocks import Document, Table
from cvtp_exact.report.formats.drawing import INKS, WIDTH, Spot, coordinate, draw, outline
from cvtp_exact.report.formats.spans import plain
from cvtp_exact.report.formats.templating import environment
from cvtp_exact.report.formats.tex_text import tex
from cvtp_exact.report.text import SIGNS, Code

_LINE = 104  # about the characters that a table's line holds
_NARROWEST = 12


def to_latex(document: Document) -> str:
    return _template().render(document=document, inks=INKS, signs=SIGNS, width=WIDTH)


def _widths(table: Table) -> list[int]:
    columns = zip(table.header, *table.rows, strict=True)
    return [max(len(plain(entry)) for entry in column) + 3 for column in columns]


def _columns(table: Table) -> str | None:
    """Column types under which the table fits the line, or None if it has to be scaled down."""
    widths = _widths(table)
    for most in range(min(max(widths), _LINE), _NARROWEST, -1):
        pairs = list(zip(table.aligns, widths, strict=True))
        if sum(min(width, most) if align == "l" else width for align, width in pairs) <= _LINE:
            wrapped = rf"L{{0.{100 * (most - 3) // _LINE:02}}}"
            return "".join(wrapped if a == "l" and width > most else a for a, width in pairs)
    return None


def _path(spots: Sequence[Spot], between: str = " -- ") -> str:
    return between.join(f"({coordinate(x)},{coordinate(y)})" for x, y in spots)


def _curve(controls: Sequence[Spot]) -> str:
    start, *between, end = controls
    return f"{_path([start])} .. controls {_path(between, ' and ')} .. {_path([end])}"


@cache
def _template() -> Template:
    filters = {
        "text": tex,
        "code": lambda line: tex(Code(line)),
        "columns": _columns,
        "draw": draw,
        "outline": outline,
        "path": _path,
        "curve": _curve,
        "coordinate": coordinate,
    }
    delimiters = {
        **{"block_start_string": "<%", "block_end_string": "%>"},
        **{"variable_start_string": "<<", "variable_end_string": ">>"},
        **{"comment_start_string": "<#", "comment_end_string": "#>"},
    }
    return environment(filters, **delimiters).get_template("page.tex.j2")

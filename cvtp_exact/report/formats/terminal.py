"""A document as text for a terminal or a pipe, in whatever encoding that has."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from tabulate import tabulate
from wcwidth import wcswidth

from cvtp_exact.report.blocks import (
    Block,
    Command,
    Document,
    Heading,
    Items,
    Paragraph,
    Stepper,
    Table,
    Tableau,
)
from cvtp_exact.report.formats.spans import Plain
from cvtp_exact.report.text import Text

_ASCII = {
    **{"θ": "theta", "λ": "lambda", "μ": "mu", "Δ": "delta ", "ε": "eps", "Σ": "sum "},
    **{"−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "→": "->", "∞": "inf", "≈": "~"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "✓": "ok", "✗": "X", "↳": "^", "•": "*", "†": "+"},
    **{"‘": "'", "’": "'", "′": "'", "“": '"', "”": '"', "§": "S", "‡": "++"},
}
_COLOURS = {"confirmed": 32, "rounded": 36, "inherited": 33, "wrong": 31, "undecided": 35}
_STYLE = re.compile(r"\x1b\[[0-9]+m")
_ALIGNS = {"l": "left", "c": "center", "r": "right"}
_NARROWEST = 14  # a column of words is not wrapped any tighter


class _Console(Plain):
    """Text in the characters that a console has. This comes before layout, so columns line up."""

    def __init__(self, encoding: str, colour: bool) -> None:
        self.encoding, self.colour = encoding, colour

    def has(self, text: str) -> bool:
        return text.encode(self.encoding, "ignore").decode(self.encoding) == text

    def words(self, text: str) -> str:
        return text if text.isascii() or self.has(text) else "".join(map(self._nearest, text))

    def _nearest(self, character: str) -> str:
        if self.has(character):
            return character
        bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        return _ASCII.get(character) or bare or ascii(character)[1:-1]

    def strong(self, inner: str) -> str:
        return f"\x1b[1m{inner}\x1b[22m" if self.colour else inner

    def code(self, text: str) -> str:
        return f"`{self.words(text)}`"

    def badge(self, verdict: str, words: str) -> str:
        return f"\x1b[{_COLOURS[verdict]}m{words}\x1b[39m" if self.colour else words


def to_text(
    document: Document, width: int = 100, encoding: str = "utf-8", colour: bool = False
) -> str:
    page = _Page(_Console(encoding, colour), width)
    head = page.wrapped(page.say.strong(page.say(document.title)))
    if document.subtitle:
        head += "\n" + page.wrapped(page.say(document.subtitle))
    return "\n\n".join(filter(None, [head, *page.blocks(document.blocks)])) + "\n"


class _Page:
    def __init__(self, say: _Console, width: int) -> None:
        self.say, self.width = say, width

    def blocks(self, blocks: Sequence[Block]) -> Iterator[str]:
        for block in blocks:
            match block:
                case Heading():
                    yield self.heading(block.text, block.level)
                case Paragraph():
                    yield self.wrapped(self.say(block.text))
                case Items():
                    yield self.items(block)
                case Command():
                    yield "\n".join(f"  {self.say(line)}" for line in block.lines)
                case Table():
                    yield self.captioned(block.caption, self.table(block))
                case Tableau():
                    yield self.captioned(block.caption, self.tableau(block))
                case Stepper():
                    for step in block.steps:
                        yield self.heading(step.title, 2)
                        yield from self.blocks(step.blocks)

    def wrapped(self, text: str) -> str:
        return "\n".join(_wrap(text, self.width))

    def heading(self, text: Text, level: int) -> str:
        title = self.wrapped(self.say.strong(self.say(text)))
        return title if level > 2 else f"{title}\n{'=-'[level - 1] * _width(title)}"

    def captioned(self, caption: Text, body: str) -> str:
        return f"{self.wrapped(self.say(caption))}\n{body}" if caption else body

    def items(self, block: Items) -> str:
        labels = [self.say(item.label or "-") for item in block.items]
        indent = max(map(_width, labels), default=0) + 3
        return "\n".join(
            f"  {label}{' ' * (indent - 2 - _width(label))}"
            + f"\n{' ' * indent}".join(_wrap(self.say(item.text), self.width - indent))
            for label, item in zip(labels, block.items, strict=True)
        )

    def table(self, table: Table) -> str:
        rows = [[self.say(entry) for entry in row] for row in (table.header, *table.rows)]
        return self.laid_out(rows, table.aligns, "simple", gap=2)

    def tableau(self, tableau: Tableau) -> str:
        say, right = self.say, tableau.right
        rows = [["", *map(say, tableau.destinations), *(say(margin.name) for margin in right)]]
        for i, origin in enumerate(tableau.origins):
            boxes = (self.box(tableau, i, j) for j in range(len(tableau.destinations)))
            rows.append([say(origin), *boxes, *(say(margin.entries[i]) for margin in right)])
        rows += [[say(m.name), *map(say, m.entries), *[""] * len(right)] for m in tableau.below]
        style = "simple_grid" if say.has("┼") else "grid"
        return self.laid_out(rows, "l".ljust(len(rows[0]), "c"), style, gap=3)

    def box(self, tableau: Tableau, i: int, j: int) -> str:
        box, sign = tableau.boxes[i][j], tableau.sign(i, j).replace("−", "-")
        load = self.say.strong(f"[{self.say(box.load)}]") if box.basic else self.say(box.load)
        top = " ".join(filter(None, [load, sign and f"({sign})", tableau.role(i, j)]))
        loaded = any(other.load != "" or other.basic for other in tableau.boxes[i])
        return "\n".join([*([top] if top or loaded else []), *map(self.say, box.lines)])

    def laid_out(self, rows: list[list[str]], aligns: str, style: str, gap: int) -> str:
        """Wrap the columns of words until the table fits; failing that, cut it into panels."""
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        room = self.width - gap * len(widths) + (2 if style == "simple" else -1)
        fitted = _narrowed(widths, aligns, room)
        rows = [["\n".join(_wrap(*pair)) for pair in zip(row, fitted, strict=True)] for row in rows]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        panels = [range(len(widths))] if sum(widths) <= room else _panels(widths, self.width, gap)
        return "\n\n".join(
            _tabulated([[row[k] for k in panel] for row in rows], [aligns[k] for k in panel], style)
            for panel in panels
        )


def _tabulated(rows: list[list[str]], aligns: list[str], style: str) -> str:
    """The header goes in as a row, since tabulate pads a real one by two columns."""
    named = [_ALIGNS[letter] for letter in aligns]
    lines = tabulate(
        rows, tablefmt=style, colalign=named, disable_numparse=True, preserve_whitespace=True
    ).split("\n")
    if style == "simple":
        height = max(entry.count("\n") for entry in rows[0]) + 1
        lines = [*lines[1 : 1 + height], lines[0], *lines[1 + height : -1]]
    return "\n".join(line.rstrip() for line in lines)


def _narrowed(widths: list[int], aligns: str, room: int) -> list[int]:
    """The widths with the widest columns of words cut down alike, as little as will do."""
    fitted = widths
    for most in range(min(max(widths), room), _NARROWEST - 1, -1):
        fitted = [min(w, most) if a == "l" else w for w, a in zip(widths, aligns, strict=True)]
        if sum(fitted) <= room:
            break
    return fitted


def _panels(widths: list[int], width: int, gap: int) -> Sequence[Sequence[int]]:
    """Runs of columns that fit the width, each led by the column that names the rows."""
    panels = [[0]]
    for k in range(1, len(widths)):
        if len(panels[-1]) > 1 and sum(widths[c] + gap for c in (*panels[-1], k)) >= width:
            panels.append([0])
        panels[-1].append(k)
    return panels


def _width(text: str) -> int:
    lines = _STYLE.sub("", text).split("\n")
    return max(len(line) if line.isascii() else wcswidth(line) for line in lines)


def _wrap(text: str, width: int) -> list[str]:
    """Break at spaces, but not inside a pair such as (2, 3); a long word stays whole."""
    if _width(text) <= width:
        return [text]
    lines: list[str] = []
    for word in re.split(r" (?![-0-9./]+\))", text):
        if lines and _width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines

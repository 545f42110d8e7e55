"""A long list of routes, one to a row, as a database exports it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from cvtp_exact.errors import InputError, describe
from cvtp_exact.files.drafts import Draft, name_of
from cvtp_exact.files.limits import at_most
from cvtp_exact.files.numerals import is_figure
from cvtp_exact.files.sheets import Entry, Found, Layer, Row, Sheet, at, filled, row_text, shown
from cvtp_exact.files.source import Note
from cvtp_exact.files.words import (
    end_word,
    fact_word,
    is_total,
    name_key,
    rim_word,
    role_word,
    words,
)
from cvtp_exact.model.fields import MAX_LINES, MAX_ROUTES

_TOP = 30  # rows in which a header is looked for
_QUANTITY = {"quantity", "qty", "amount", "load", "flow", "shipped", "units", "plan", "x"}
_NULL = {"", "NULL", "null", "\\N", "NA", "N/A"}


def _ends(row: Row) -> tuple[int, int] | None:
    """The columns of the origins and of the destinations, if this is a list's header."""
    if len(row) > 200:
        return None
    said = [end_word(entry) for entry in row]
    either = [c for c, end in enumerate(said) if end == "either"]
    origins, destinations = (
        [c for c, end in enumerate(said) if end == wanted] or either[:1]
        for wanted in ("origin", "destination")
    )
    if origins and destinations and origins[0] != destinations[0]:
        return origins[0], destinations[0]
    return None


def is_quantity(entry: Entry) -> bool:
    return bool(words(entry)) and set(words(entry)) <= _QUANTITY


def is_route_header(row: Row) -> bool:
    return _ends(row) is not None and any(role_word(e)[0] or is_quantity(e) for e in row[1:])


def route_header(sheet: Sheet) -> int | None:
    """The header's row, if the sheet is a list of routes."""
    for r, row in enumerate(sheet.rows[:_TOP]):
        if is_route_header(row) and len(filled(row)) > 2:
            return r
    return None


def _is_footer(row: Row) -> bool:
    texts = [entry for entry in row if entry != "" and not is_figure(entry)]
    return len(texts) == 1 and (is_total(texts[0]) or (len(row) == 1 and " " in shown(row[0])))


@dataclass(frozen=True)
class RouteList:
    """The rows under a list's header. The header is row 0 of the sheet."""

    sheet: Sheet
    origin: int
    destination: int

    @classmethod
    def of(cls, sheet: Sheet, header: int, note: Note) -> RouteList:
        heading, kept = sheet.rows[header], [header]
        for r in range(header + 1, len(sheet.rows)):
            row = sheet.rows[r]
            if len(row) > len(heading):
                cause = f"expected {len(heading)} cells, as in the header, found {len(row)}"
                raise InputError(cause, sheet.place(r))
            if r == len(sheet.rows) - 1 and _is_footer(row):
                note(f"{sheet.place(r)}: skipped {describe(row_text(row))}, under the list")
            elif row != heading:  # an export may repeat its header on every page
                kept.append(r)
        origin, destination = _ends(heading) or (0, 1)
        return cls(sheet.only(kept), origin, destination)

    def positions(self, column: int, position: Callable[[Found], int]) -> list[int | None]:
        """For each row, the position of the name in a column; None for a blank."""
        known: dict[Entry, int | None] = dict.fromkeys(["", "NULL", "\\N"])
        found: list[int | None] = [None]
        for r in range(1, len(self.sheet.rows)):
            entry = at(self.sheet.rows[r], column)
            if entry not in known:
                known[entry] = position(self.sheet.found(r, column))
            found.append(known[entry])
        return found

    def layer(self, rows: list[list[int]], column: int, absent: Entry, blank: Entry = "") -> Layer:
        """One column as a matrix. `rows` has each route's row, or 0 where it is not listed."""
        entries = [absent, *(at(row, column) for row in self.sheet.rows[1:])]
        if blank != "":
            entries = [blank if entry in _NULL else entry for entry in entries]
        matrix = [tuple(map(entries.__getitem__, line)) for line in rows]
        return Layer(matrix, lambda i, j: self.sheet.place(rows[i][j], column))

    def record(self, rows: list[list[int]], i: int, j: int, r: int) -> None:
        if rows[i][j]:
            cause = f"expected each route once, found that of {self.sheet.place(rows[i][j])} again"
            raise InputError(cause, self.sheet.place(r))
        rows[i][j] = r


class _Register:
    """Names in the order of their first mention, whatever their letter case and spacing."""

    def __init__(self, listed: list[Found] | None = None) -> None:
        self.names: list[str] = []
        self.positions: dict[str, int] = {}
        for found in listed or ():
            self.position(found)

    def position(self, found: Found) -> int:
        name = name_of(found)
        if name_key(name) not in self.positions:
            self.positions[name_key(name)] = len(self.names)
            self.names.append(name)
            at_most(MAX_LINES, len(self.names), "different names", found.place)
        return self.positions[name_key(name)]

    def remark_on_twins(self, note: Note) -> None:
        """Names that differ only in punctuation are likely one, typed twice."""
        first: dict[str, str] = {}
        for name in self.names:
            twin = first.setdefault("".join(filter(str.isalnum, name_key(name))), name)
            if twin != name and not name[-1].isdigit():
                note(f"took {describe(twin)} and {describe(name)} for two different places")


def route_draft(listing: RouteList, listed: dict[str, list[Found]], note: Note) -> Draft:
    """Lay a list out as matrices. `listed` has any names that come with stocks or demands."""
    sheet, header = listing.sheet, listing.sheet.rows[0]
    origins, destinations = _Register(listed.get("supply")), _Register(listed.get("demand"))
    vehicles = _Register()
    starts = listing.positions(listing.origin, origins.position)
    ends = listing.positions(listing.destination, destinations.position)
    fleet = next((c for c, entry in enumerate(header) if fact_word(entry) == "vehicles"), None)
    carriers = [0] * len(starts) if fleet is None else listing.positions(fleet, vehicles.position)
    m, n, types = len(origins.names), len(destinations.names), len(vehicles.names) or 1
    at_most(MAX_ROUTES, m * n * types, "pairs of an origin and a destination")
    rows = [[[0] * n for _ in range(m)] for _ in range(types)]
    columns = _figure_columns(listing, fleet, note)
    for r in range(1, len(starts)):
        i, j, k = starts[r], ends[r], carriers[r]
        if i is not None and j is not None and k is not None:
            listing.record(rows[k], i, j, r)
        elif any(at(sheet.rows[r], c) not in _NULL for c in columns):
            blank = listing.origin if i is None else listing.destination if j is None else fleet
            raise InputError("expected a name, found a blank", sheet.place(r, blank))
    if not any(any(line) for matrix in rows for line in matrix):
        raise InputError("expected routes under this header, found none", sheet.place(0))
    if absent := sum(line.count(0) for matrix in rows for line in matrix):
        note(f"{absent} of the {m * n * types} routes are not listed, so they are closed")
    for register in (origins, destinations):
        register.remark_on_twins(note)
    draft = Draft(origins.names, destinations.names, vehicles=vehicles.names)
    for c, (role, owner) in columns.items():
        _add_column(draft, listing, rows, c, role, owner, note)
    for c, entry in enumerate(header):
        if c not in columns and (rim := rim_word(entry)):
            sides = {"supply": (starts, origins.names), "demand": (ends, destinations.names)}
            draft.rims[rim] = _rim(sheet, c, *sides[rim])
    return draft


def _figure_columns(
    listing: RouteList, fleet: int | None, note: Note
) -> dict[int, tuple[str, str]]:
    """The role of each column that describes routes, and the vehicle that its heading names."""
    header, columns = listing.sheet.rows[0], {}
    for c in filled(header):
        role, rest = role_word(header[c])
        if c in (listing.origin, listing.destination, fleet) or (
            rim_word(header[c]) and rest != ""
        ):
            continue
        if role and role != "plan" and not {"total", "id"} & set(words(header[c])):
            columns[c] = (role, "" if rest == "vehicle" else rest or "")
        else:
            note(f"{listing.sheet.place(0, c)}: skipped the column {describe(shown(header[c]))}")
    if not {role for role, _ in columns.values()} & {"cost", "unit_cost", "profit", "fixed_cost"}:
        raise InputError("expected a column headed cost, found none", listing.sheet.place(0))
    return columns


def _add_column(
    draft: Draft,
    listing: RouteList,
    rows: list[list[list[int]]],
    c: int,
    role: str,
    owner: str,
    note: Note,
) -> None:
    place = listing.sheet.place(0, c)
    if owner and role in ("cost", "time", "capacity") and _names_a_vehicle(listing, owner):
        draft.vehicles += [] if owner in draft.vehicles else [owner]
        draft.add(role, owner, listing.layer(rows[0], c, "-"))
        return
    by_vehicle = any(fact_word(entry) == "vehicles" for entry in listing.sheet.rows[0])
    if by_vehicle and role in ("cost", "time", "capacity"):
        for vehicle, matrix in zip(draft.vehicles, rows, strict=False):
            draft.add(role, vehicle, listing.layer(matrix, c, "-"))
        return
    if role == "capacity":
        role = "upper"
        note(f"{place}: took this column for upper bounds on the routes")
    layer = listing.layer(_any_vehicle(listing, rows, c), c, "-", "inf" if role == "upper" else "")
    if role == "upper" and any(at(row, c) in _NULL for row in listing.sheet.rows):
        note(f"{place}: took each blank in this column for no limit")
    draft.add(role, None, layer)


def _names_a_vehicle(listing: RouteList, owner: str) -> bool:
    """In "Van cost" beside "Truck cost" or "Van capacity", the van is a vehicle."""
    said = [role_word(entry) for entry in listing.sheet.rows[0]]
    priced = {rest for role, rest in said if role == "cost" and rest}
    return owner in priced and (len(priced) > 1 or ("capacity", owner) in said)


def _any_vehicle(listing: RouteList, rows: list[list[list[int]]], c: int) -> list[list[int]]:
    """Each route's first row, where all of its vehicles' rows agree in a column."""
    if len(rows) == 1:
        return rows[0]

    def agreed(*listed: int) -> int:
        first, *others = [r for r in listed if r] or [0]
        for r in others:
            _validate_same(listing.sheet.found(first, c), listing.sheet.found(r, c))
        return first

    return [list(map(agreed, *lines)) for lines in zip(*rows, strict=True)]


def _rim(sheet: Sheet, c: int, positions: list[int | None], names: list[str]) -> list[Found]:
    """An amount may stand on any of a name's rows, or on all of them alike."""
    first: dict[int, Found] = {}
    for r, k in enumerate(positions):
        entry = at(sheet.rows[r], c)
        if r and entry not in _NULL and (k not in first or first[k].entry != entry):
            if k is None:
                raise InputError("expected a name for this amount, found none", sheet.place(r, c))
            _validate_same(first.setdefault(k, sheet.found(r, c)), sheet.found(r, c))
    for k, name in enumerate(names):
        if k not in first:
            cause = f"expected an amount for {describe(name)} in this column, found only blanks"
            raise InputError(cause, sheet.place(0, c))
    return [first[k] for k in range(len(names))]


def _validate_same(first: Found, again: Found) -> None:
    if first.entry != again.entry:
        was, found = (shown(f.entry) if is_figure(f.entry) else "text" for f in (first, again))
        raise InputError(f"expected {was}, as at {first.place}, found {found}", again.place)

"""How large an input may be. Each limit is tested before the work that it guards."""

from __future__ import annotations

from cvtp_exact.errors import InputError
from cvtp_exact.model.fields import MAX_LINES, MAX_ROUTES

MAX_FILE_BYTES = 128 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_NESTING = 32
MAX_CELLS = MAX_ROUTES + 4 * MAX_LINES  # the routes, with room for names and rims
MAX_ROWS = 2**21
MAX_TABLES = 500
MAX_CELL_LENGTH = 10_000


def at_most(limit: int, found: int, things: str, place: str = "") -> None:
    if found > limit:
        raise InputError(f"expected at most {limit:,} {things}, found {found:,}", place)

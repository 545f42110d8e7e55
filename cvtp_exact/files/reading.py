"""One way in for every kind of file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cvtp_exact.errors import InputError, located, unexpected
from cvtp_exact.files.documents import document_format, parse_document
from cvtp_exact.files.options import TableOptions
from cvtp_exact.files.source import Note, Source, decode, notes_about, read_bytes, source_name
from cvtp_exact.model import Chain, Problem, from_data

SUFFIXES = (".toml", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def read_problem(
    source: Source, options: TableOptions | None = None, *, note: Note | None = None
) -> Problem | Chain:
    """Read a problem from TOML, JSON, a text table or a workbook; "-" is standard input."""
    found = read_input(source, options, note=note)
    with located(file=source_name(source)):
        return from_data(found) if isinstance(found, dict) else found


def read_input(
    source: Source, options: TableOptions | None = None, *, note: Note | None = None
) -> dict[str, Any] | Problem:
    """The keys of a TOML or JSON file, which may be a case or a problem; or a table's problem."""
    options, name = options or TableOptions(), source_name(source)
    with located(file=name):
        text = decode(read_bytes(source), options.encoding, notes_about(name, note))
        form = document_format(text, Path(source).suffix.lower())
        if form is None:
            raise InputError("expected TOML or JSON")
        document = parse_document(text, form)
        if not isinstance(document, dict):
            raise unexpected("a table of keys, such as supply and demand", document)
        return document

"""Problems and results as tables in a notebook.

A notebook asks an object for `_repr_html_`. The records lie below `report` and may not import it,
so their classes get that method here, as the API hands them out.
"""

from __future__ import annotations

from typing import Any, TypeVar

Record = TypeVar("Record")


def show_as_tables(*kinds: Any) -> None:
    for kind in kinds:
        kind._repr_html_ = _as_html


def shown(record: Record) -> Record:
    """The record itself, now able to draw itself, as are its stages if it has any."""
    show_as_tables(type(record), *map(type, getattr(record, "stages", ())))
    return record


def _as_html(record: object) -> str:
    from cvtp_exact import report

    return report.render(report.document(record), "notebook")

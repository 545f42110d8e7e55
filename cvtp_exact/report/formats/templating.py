"""The Jinja environment that the page formats share."""

from __future__ import annotations

from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined


def environment(filters: dict[str, Any], **options: Any) -> Environment:
    """Templates see each block's `kind`, and write text only through the format's `filters`."""
    found = Environment(
        loader=PackageLoader("cvtp_exact.report.formats"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )
    found.filters.update(filters, kind=lambda block: type(block).__name__.lower())
    return found


def address(target: str, suffix: str) -> str:
    """A link's target as a relative address. With its colons quoted it can name no scheme."""
    return quote(target.replace("{page}", suffix), safe="/#")

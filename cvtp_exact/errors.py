"""The one error that bad input raises."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used, with the file, the place in it and the cause."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


def describe(found: object) -> str:
    """A user's value, short and printable enough to quote in a message."""
    if isinstance(found, list | tuple):
        return f"a list of {len(found)}"
    if isinstance(found, dict):
        return "a table of keys"
    if found is None:
        return "nothing"
    try:
        text = repr(found) if isinstance(found, str) else str(found)
    except ValueError:  # Python declines to print an integer of many thousand digits
        return "a very long number"
    return text if len(text) <= 60 else f"{text[:57]}..."


def unexpected(expected: str, found: object, place: str = "") -> InputError:
    """The usual form of an error: what was expected and what was found."""
    return InputError(f"expected {expected}, found {describe(found)}", place)


@contextmanager
def located(place: str = "", file: str = "") -> Iterator[None]:
    """Put an outer place, or the file's name, on any `InputError` from inside."""
    try:
        yield
    except InputError as error:
        inside = ", ".join(part for part in (place, error.place) if part)
        raise InputError(error.cause, inside, error.file or file) from None

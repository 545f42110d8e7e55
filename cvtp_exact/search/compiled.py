"""Compile kernels with numba, keep them on disk, and announce a first compilation.

numba caches beside the source, or in the user's cache folder where the install is read-only.
Importing this module imports numba, so only engines that need it do so.
"""

from __future__ import annotations

import time
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from cvtp_exact.search.solution import Progress
from cvtp_exact.search.state import current_clock

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """A compiled function that Python calls."""
    function.__qualname__ += f"_{_edition():08x}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder at all can be written: compile in each process
        return cast(Function, numba.njit(**_OPTIONS)(function))


@cache
def _edition() -> int:
    """numba's cache watches a kernel's own file only, so all that it may call go into its name."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return zlib.crc32(b"".join(source.read_bytes() for source in sources))


def inlined(function: Function) -> Function:
    """A function that only kernels call. It may not allocate, and counts no references."""
    options = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


class _Announcer(event.Listener):
    """Tells the running search of a compilation, and keeps it out of the time limit."""

    def __init__(self) -> None:
        self.starts: list[float] = []  # compilations nest, under numba's own lock

    def on_start(self, event: object) -> None:
        if not self.starts and (clock := current_clock.get()):
            clock.tell(Progress("compiling"))
        self.starts.append(time.monotonic())

    def on_end(self, event: object) -> None:
        start = self.starts.pop() if self.starts else time.monotonic()
        if not self.starts and (clock := current_clock.get()):
            clock.extend(time.monotonic() - start)


event.register("numba:compile", _Announcer())

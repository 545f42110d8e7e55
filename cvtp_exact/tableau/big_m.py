"""Numbers of the form a + b·M, where M is larger than anything it is compared with."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import total_ordering
from typing import TypeAlias

from cvtp_exact.exact import Exact, ratio, show, tidy


@total_ordering
@dataclass(frozen=True)
class BigM:
    """`constant + multiple·M`. Arithmetic returns a plain number whenever M cancels."""

    constant: Exact
    multiple: Exact

    def __add__(self, other: Value) -> Value:
        constant, multiple = parts(other)
        return with_m(self.constant + constant, self.multiple + multiple)

    __radd__ = __add__

    def __neg__(self) -> BigM:
        return BigM(-self.constant, -self.multiple)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Exact) -> Value:
        return -self + other

    def __mul__(self, factor: Exact) -> Value:
        if not isinstance(factor, int | Fraction):
            return NotImplemented
        return with_m(self.constant * factor, self.multiple * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Exact) -> Value:
        return self * ratio(1, divisor)

    def __lt__(self, other: Value) -> bool:
        constant, multiple = parts(other)
        return (self.multiple, self.constant) < (multiple, constant)

    def __str__(self) -> str:
        size = max(self.multiple, -self.multiple)
        factor = "" if size == 1 else show(size) if size.denominator == 1 else f"({show(size)})"
        term = f"{'-' if self.multiple < 0 else ''}{factor}M"
        if not self.constant:
            return term
        if self.constant < 0:
            return f"{term} - {show(-self.constant)}"
        return f"{term} + {show(self.constant)}"


Value: TypeAlias = int | Fraction | BigM

M = BigM(0, 1)


def with_m(constant: Exact, multiple: Exact) -> Value:
    """`constant + multiple·M`, as a plain number if the multiple is zero."""
    return BigM(tidy(constant), tidy(multiple)) if multiple else tidy(constant)


def parts(value: Value) -> tuple[Exact, Exact]:
    """The constant and the multiple of M."""
    return (value.constant, value.multiple) if isinstance(value, BigM) else (value, 0)


def tidy_value(value: Value) -> Value:
    return value if isinstance(value, BigM) else tidy(value)


def show_value(value: Value) -> str:
    """`-5/18`, `M` or `2M - 7`."""
    return str(value) if isinstance(value, BigM) else show(value)

from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from cvtp_exact.tableau import M, show_value
from cvtp_exact.tableau.big_m import parts, with_m

numbers = st.fractions(-3, 3, max_denominator=3)
values = st.builds(with_m, numbers, numbers)


def symbolic(value):
    constant, multiple = map(sympy.Rational, parts(value))
    return constant + multiple * sympy.Symbol("M")


@given(values, values, numbers)
def test_arithmetic_agrees_with_sympy(a, b, k):
    assert symbolic(a + b) == symbolic(a) + symbolic(b)
    assert symbolic(a - b) == symbolic(a) - symbolic(b)
    assert symbolic(k * a) == sympy.expand(symbolic(a) * sympy.Rational(k))


@given(values, values)
def test_order_is_that_of_a_very_large_m(a, b):
    x, y = (parts(value)[0] + parts(value)[1] * 10**9 for value in (a, b))
    assert (a < b, a <= b, a == b, a >= b, a > b) == (x < y, x <= y, x == y, x >= y, x > y)


def test_m_cancels_to_a_plain_number():
    assert type((M + 3) - M) is int


def test_m_times_m_is_refused():
    with pytest.raises(TypeError):
        M * M


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (M, "M"),
        (7 - M, "-M + 7"),
        (2 * M - 7, "2M - 7"),
        (M / 5, "(1/5)M"),
        (Fraction(-5, 18), "-5/18"),
    ],
)
def test_values_print_as_in_a_textbook(value, text):
    assert show_value(value) == text

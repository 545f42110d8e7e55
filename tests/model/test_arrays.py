from fractions import Fraction

import numpy as np
import pytest

from cvtp_exact.errors import InputError
from cvtp_exact.model import Problem

pd = pytest.importorskip("pandas")
TENTH = Fraction(1, 10)


@pytest.mark.parametrize("dtype", ["int8", "uint64", "float32", "float64", "object", "str"])
def test_an_array_gives_python_integers(dtype):
    problem = Problem(np.array([3], dtype), np.array([1, 2], dtype), np.array([[4, 5]], dtype))
    assert problem == Problem([3], [1, 2], [[4, 5]])
    assert {type(cost) for cost in problem.unit_cost[0]} == {int}


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64"])
@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame, lambda rows: [list(rows[0])]])
def test_a_float_of_any_width_means_the_decimal_that_it_prints_as(dtype, wrap):
    assert Problem([1], [1, 1], wrap(np.array([[0.1, 2]], dtype))).unit_cost == ((TENTH, 2),)


def test_a_float_column_does_not_round_an_integer_column():
    frame = pd.DataFrame({"a": [2**60 + 1], "b": [0.1], "c": ["-"]})
    assert Problem([1], [1, 1, 1], frame).unit_cost == ((2**60 + 1, TENTH, None),)


@pytest.mark.parametrize(
    "costs",
    [
        np.array([[1, np.nan]]),
        np.array([[1, np.inf]]),
        pd.DataFrame([[1, None]], dtype="Int64"),
        np.array([[True, False]]),
        np.array([[1, 2]], "datetime64[ns]"),
    ],
)
def test_what_is_no_number_neither_closes_a_route_nor_counts_as_zero(costs):
    with pytest.raises(InputError, match="unit_cost, row 1, column"):
        Problem([1], [1, 1], costs)


def test_infinity_is_no_upper_bound():
    assert Problem([1], [1, 1], upper=np.array([[np.inf, 3]])).upper == ((None, 3),)


COSTS = pd.DataFrame([[1, 2], [3, 4]], index=["A", "B"], columns=["P", "Q"])


def test_the_labels_of_a_frame_are_the_names():
    problem = Problem(pd.Series({"A": 5, "B": 4}), [3, 6], COSTS)
    assert (problem.origins, problem.destinations) == (("A", "B"), ("P", "Q"))
    assert Problem([5, 4], [3, 6], COSTS, origins=["X", "Y"]).origins == ("X", "Y")


def test_labels_in_another_order_are_not_matched_by_position():
    with pytest.raises(InputError, match="order"):
        Problem(pd.Series({"B": 4, "A": 5}), [3, 6], COSTS)

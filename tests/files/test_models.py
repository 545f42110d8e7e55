import random
import re
from fractions import Fraction

import pytest
from oracles import brute_optimum, random_problem

from cvtp_exact.errors import InputError
from cvtp_exact.files import model_text, write_model
from cvtp_exact.model import Chain, Problem

highspy = pytest.importorskip("highspy")


@pytest.fixture(params=["lp", "mps"])
def optimum_by_highs(request, tmp_path):
    """The figure that HiGHS finds, unscaled as the file's own remark says; None if infeasible."""

    def solve(problem):
        path = tmp_path / f"model.{request.param}"
        write_model(path, problem)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        sign, scale = re.search(r"= (-?)objective / (\d+)", path.read_text()).groups()
        return Fraction(round(highs.getObjectiveValue()), int(sign + scale))

    return solve


def test_highs_finds_the_optimum_of_every_kind_of_problem(optimum_by_highs):
    rng = random.Random(5)
    problems = [random_problem(rng) for _ in range(80)]
    optima = [brute_optimum(problem) for problem in problems]
    assert list(map(optimum_by_highs, problems)) == optima
    assert None in optima
    assert {problem.sense for problem in problems} == {"min", "max"}


def test_the_stages_of_a_chain_share_one_scale(optimum_by_highs):
    first = Problem([3, 2], [4, 1], [["1/3", 2], [1, "2/3"]], fixed_cost=1)
    second = Problem([4, 1], ["2.5", "2.5"], vehicles=[{"capacity": 2, "cost": "3/7"}])
    total = brute_optimum(first) + brute_optimum(second, unit=Fraction(1, 2))
    assert optimum_by_highs(Chain([first, second])) == total


def test_names_cannot_break_out_of_their_remark(optimum_by_highs):
    name = "Łódź\nEnd\r\nENDATA \\"
    assert optimum_by_highs(Problem([2], [2], 3, origins=[name], title=name)) == 6


def test_numbers_that_floats_would_round_are_pointed_out():
    assert "2^53" in model_text(Problem([1], [1], 10**20))
    assert "2^53" not in model_text(Problem([1], [1], 10))


def test_several_objectives_have_no_one_model():
    with pytest.raises(InputError, match="one objective"):
        model_text(Problem([1], [1], objectives=[{"unit_cost": 1}, {"unit_cost": 2}]))

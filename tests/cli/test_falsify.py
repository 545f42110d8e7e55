import json
from fractions import Fraction
from pathlib import Path

import pytest

QUICK = ["--only", "basis-size", "--budget", "2"]
CORNER = """
def corner(problem):
    print("called")
    left, needs = [r.max for r in problem.supply], [r.max for r in problem.demand]
    plan = [[0] * len(needs) for _ in left]
    for i, j in problem.cells():
        plan[i][j] = load = min(left[i], needs[j])
        left[i], needs[j] = left[i] - load, needs[j] - load
    return plan
"""


def test_a_counterexample_is_a_problem_that_the_other_commands_take(cvtp):
    done = cvtp("falsify", "--only", "method-ends.vehicles", "--json", "--out", "found")
    [example] = done.json["counterexamples"]
    assert (done.code, example["statement"]) == (0, "method-ends.vehicles")
    Path("example.json").write_text(json.dumps(example["problem"]))
    assert cvtp("trace", "example.json", "--json").json["outcome"] == "cycled"
    stem = "found/method-ends.vehicles"
    assert cvtp("check", f"{stem}.toml", f"{stem}.cert").code == 0


def test_a_statement_that_holds_is_only_not_refuted(cvtp):
    done = cvtp("falsify", *QUICK, "--seed", "5", "--json")
    assert (done.json["seed"], done.json["counterexamples"]) == (5, [])
    assert "not refuted in 2 trials" in cvtp("falsify", *QUICK).out


def test_the_list_names_what_only_takes(cvtp):
    names = [entry["statement"] for entry in cvtp("falsify", "--list", "--json").json["statements"]]
    assert "method-ends.vehicles" in names
    assert "method-ends" in cvtp("falsify", "--list").out


def test_a_flag_of_the_study_asks_for_it(cvtp):
    assert "study" not in cvtp("falsify", *QUICK, "--json").json
    done = cvtp("falsify", *QUICK, "--sizes", "2-3", "--problems", "2", "-j1", "--json")
    assert {row["size"] for row in done.json["study"]["rows"]} == {2, 3}


def test_ones_own_function_is_tested_and_may_print(cvtp):
    Path("mine.py").write_text(CORNER)
    done = cvtp(
        "falsify",
        "--method",
        "mine.py:corner",
        "--rule",
        "mine.py:corner",
        "--budget",
        "30",
        "--json",
    )
    [example] = done.json["counterexamples"]
    assert example["statement"] == "own-method.plain"
    assert "called" in done.err
    Path("example.json").write_text(json.dumps(example["problem"]))
    steps = cvtp("trace", "example.json", "--json").json["steps"]
    assert Fraction(steps[0]["cost"]) > Fraction(steps[-1]["cost"])


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--only", "method-end"], "method-ends"),
        (["--sizes", "9-3"], "3-10"),
        (["--budget", "0"], "--budget"),
        (["--model", "plain"], "--rule"),
        (["--rule", "mine.py"], "my_rule.py:allocate"),
        (["--rule", "mine.py:centre"], "found corner"),
        (["--rule", "absent.py:corner"], "absent.py: cannot be read"),
        (["--rule", "typo.py:corner"], "typo.py: line 1"),
        (["--rule", "raises.py:corner"], "raises.py: line 2: cannot be run: ZeroDivisionError"),
    ],
)
def test_bad_input_says_what_was_expected(cvtp, arguments, advice):
    for name, text in {"mine": CORNER, "typo": "def corner(:", "raises": "\n1 / 0"}.items():
        Path(f"{name}.py").write_text(text)
    done = cvtp("falsify", *arguments)
    assert done.code == 2
    assert advice in done.err

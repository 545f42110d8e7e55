"""`trace`, `tradeoff` and `fuzzy`."""

from fractions import Fraction
from pathlib import Path

import pytest

STARTS = ["north-west", "row-minima", "column-minima", "matrix-minima", "vogel"]


@pytest.mark.parametrize("start", STARTS)
def test_trace_has_the_contracts_keys(cvtp, start):
    done = cvtp("trace", "textbook.csv", "--start", start, "--json")
    steps = done.json["steps"]
    assert (done.code, done.json["outcome"], done.json["start"]) == (0, "stopped", start)
    assert all({"cost", "plan", "u", "v"} <= step.keys() and step["u"][0] == "0" for step in steps)
    assert steps[-1]["cost"] == "595"


def test_the_textbooks_name_for_matrix_minima_is_known(cvtp):
    done = cvtp("trace", "textbook.csv", "--start", "Least-Cost", "--json")
    assert done.json["start"] == "matrix-minima"


def test_trace_starts_from_a_given_plan(cvtp):
    done = cvtp("trace", "textbook.csv", "--plan", "0 25 0 5; 0 0 35 10; 20 5 0 0", "--json")
    assert [step["cost"] for step in done.json["steps"]] == ["615", "595"]
    assert cvtp("trace", "textbook.csv", "--plan", "0", "--start", "vogel").code == 2


def test_a_limit_on_pivots_exits_with_3(cvtp):
    done = cvtp("trace", "textbook.csv", "--max-pivots", "1", "--json")
    assert (done.code, done.json["outcome"], len(done.json["steps"])) == (3, "limit", 2)


def test_trace_passes_on_the_reading(cvtp):
    assert cvtp("trace", "vehicles.csv", "--reading", "theta", "--json").json["reading"] == "theta"


def test_a_stand_in_replaces_m(cvtp):
    Path("closed.csv").write_text(",A,B,Supply\nX,-,2,5\nY,3,4,5\nDemand,5,5,\n")
    assert "M" in cvtp("trace", "closed.csv", "--json").json["steps"][0]["cost"]
    done = cvtp("trace", "closed.csv", "--stand-in", "100", "--json")
    assert done.json["steps"][0]["cost"] == "520"


@pytest.mark.parametrize(
    ("file", "flags", "proved"),
    [
        ("bounds.toml", [], True),
        ("bounds.toml", ["--no-prove"], False),
        ("vehicles.toml", [], False),
        ("vehicles.toml", ["--prove"], True),
        ("stages.toml", ["--prove"], True),
    ],
)
def test_the_proved_optimum_stands_beside_a_bounded_trace_or_on_request(cvtp, file, flags, proved):
    optimum = cvtp("trace", file, *flags, "--json").json.get("optimum", {}).get("cost")
    assert optimum == (cvtp("solve", file, "--json").json["cost"] if proved else None)


def test_trace_names_a_mixture_without_a_method(cvtp):
    done = cvtp("trace", "fixed-charges.toml")
    assert done.code == 2
    assert "fixed-charges.toml" in done.err
    assert "cvtp solve" in done.err


def test_tradeoff_lists_the_pairs_cheapest_first_and_check_replays_them(cvtp):
    done = cvtp("tradeoff", "tradeoff.toml", "--json", "--certificate", "pairs.cert")
    pairs = [(Fraction(pair["cost"]), Fraction(pair["time"])) for pair in done.json["pairs"]]
    assert done.code == 0
    assert len(pairs) > 1
    assert pairs == sorted(pairs) == sorted(pairs, key=lambda pair: -pair[1])
    checked = cvtp("check", "tradeoff.toml", "pairs.cert", "--json").json
    assert (checked["valid"], checked["complete"]) == (True, True)
    assert [p["plan"] for p in checked["pairs"]] == [p["plan"] for p in done.json["pairs"]]


@pytest.mark.parametrize(
    "flags", [["--paper"], ["--start", "row-minima"], ["--stand-in", "150,200"]]
)
def test_the_published_tradeoff_method_comes_on_request(cvtp, flags):
    assert "method" not in cvtp("tradeoff", "tradeoff.toml", "--json").json
    assert cvtp("tradeoff", "tradeoff.toml", *flags, "--json").json["method"]["pairs"]


def test_a_problem_with_bounds_gets_reoptimisation(cvtp):
    Path("timed.toml").write_text(
        "supply = [5, 5]\ndemand = [5, 5]\nunit_cost = [[1, 2], [2, 1]]\n"
        "lower = [[1, 0], [0, 0]]\ntime = [[9, 2], [2, 3]]\n"
    )

    def times(*flags):
        method = cvtp("tradeoff", "timed.toml", *flags, "--json").json["method"]
        return [pair["time"] for pair in method["pairs"]]

    assert times("--paper") == ["9"]
    assert times("--ignore-lower-bounds") == ["9", "3"]


def test_fuzzy_has_the_contracts_keys_and_check_replays_it(cvtp):
    done = cvtp("fuzzy", "fuzzy.toml", "--json", "--certificate", "lambda.cert")
    assert done.code == 0
    for answer in (done.json, done.json["linear"]):
        assert 0 <= Fraction(answer["lambda"]) <= 1
        assert answer["plan"]
    checked = cvtp("check", "fuzzy.toml", "lambda.cert", "--json").json
    assert (checked["valid"], checked["lambda"]) == (True, done.json["lambda"])


@pytest.mark.parametrize(
    "call",
    [
        "trace textbook.toml",
        "trace bounds.toml",
        "trace stages.toml",
        "solve stages.toml",
        "tradeoff tradeoff.toml --paper",
        "fuzzy fuzzy.toml",
    ],
)
def test_every_result_goes_out_as_pages_and_plans(cvtp, call):
    files = ["out.html", "out.tex", "out.md", "out.csv", "out.xlsx"]
    done = cvtp(*call.split(), *(f"--out={file}" for file in files))
    assert done.code == 0, done.err
    assert max(map(len, done.out.splitlines())) <= 100
    assert all(Path(file).stat().st_size for file in files)


@pytest.mark.parametrize(
    ("command", "file", "missing"),
    [
        ("tradeoff", "textbook.csv", "time"),
        ("fuzzy", "textbook.csv", "objectives"),
        ("tradeoff", "stages.toml", "stages"),
        ("fuzzy", "stages.toml", "stages"),
    ],
)
def test_a_problem_of_another_kind_is_bad_input(cvtp, command, file, missing):
    done = cvtp(command, file, "--json")
    assert (done.code, done.json["error"]["file"]) == (2, file)
    assert missing in done.json["error"]["cause"]

import gzip
import json
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

PLAN = [["0", "30", "0", "0"], ["0", "0", "35", "10"], ["20", "0", "0", "5"]]


@pytest.mark.parametrize("file", ["textbook.toml", "textbook.csv"])
def test_solve_has_the_contracts_keys(cvtp, file):
    done = cvtp("solve", file, "--json")
    assert (done.code, done.err) == (0, "")
    assert {
        "status": "optimal",
        "cost": "595",
        "bound": "595",
        "plan": PLAN,
    }.items() <= done.json.items()


def test_trips_stand_beside_the_plan(cvtp):
    found = cvtp("solve", "vehicles.toml", "--json").json
    for loads, hired in zip(found["plan"], found["trips"], strict=True):
        for load, (vans, trucks) in zip(loads, hired, strict=True):
            assert 10 * int(vans) + 25 * int(trucks) >= int(load)


@pytest.mark.parametrize(
    "file", ["textbook.csv", "vehicles.csv", "bounds.toml", "profit.toml", "stages.toml"]
)
def test_check_proves_what_solve_found(cvtp, file):
    solved = cvtp("solve", file, "--certificate", "new/proof.cert", "--json").json
    done = cvtp("check", file, "new/proof.cert", "--json")
    assert (done.code, done.json["valid"], done.json["claim"]) == (0, True, "optimal")
    assert done.json["cost"] == solved["cost"]
    assert "valid" in cvtp("check", file, "new/proof.cert").out


def test_a_proof_of_infeasibility_is_a_job_done(cvtp):
    done = cvtp("solve", "infeasible.toml", "--json", "--certificate", "no.cert", "-o", "plan.csv")
    assert (done.code, done.json["status"], done.json["plan"]) == (0, "infeasible", None)
    assert "plan.csv: not written" in done.err
    assert not Path("plan.csv").exists()
    assert cvtp("check", "infeasible.toml", "no.cert", "--json").json["claim"] == "infeasible"


def test_a_certificate_is_rejected_for_a_problem_with_a_cheaper_plan(cvtp):
    cvtp("solve", "textbook.csv", "--certificate", "proof.cert")
    Path("cheaper.csv").write_text(Path("textbook.csv").read_text().replace("mill,8", "mill,0"))
    done = cvtp("check", "cheaper.csv", "proof.cert", "--json")
    assert (done.code, done.json["valid"]) == (1, False)
    assert "rejected" in cvtp("check", "cheaper.csv", "proof.cert").out


def test_an_altered_certificate_is_rejected(cvtp):
    cvtp("solve", "textbook.csv", "--certificate", "proof.cert")
    text = gzip.decompress(Path("proof.cert").read_bytes())
    Path("proof.cert").write_bytes(gzip.compress(text.replace(b'"595"', b'"596"')))
    assert cvtp("check", "textbook.csv", "proof.cert").code == 1


@pytest.mark.parametrize("file", ["missing.cert", "textbook.toml", "."])
def test_what_is_no_certificate_is_bad_input_and_not_valid(cvtp, file):
    done = cvtp("check", "textbook.csv", file, "--json")
    assert (done.code, done.json["valid"], done.json["error"]["file"]) == (2, False, file)


def test_the_time_limit_returns_a_plan_and_a_bound_that_check_confirms(cvtp, hard):
    done = cvtp("solve", hard, "--time-limit", "0", "--json", "--certificate", "bound.cert")
    assert (done.code, done.json["status"]) == (3, "limit")
    assert Fraction(done.json["bound"]) < Fraction(done.json["cost"])
    checked = cvtp("check", hard, "bound.cert", "--json")
    assert (checked.code, checked.json["bound"]) == (0, done.json["bound"])


@pytest.mark.parametrize("seconds", ["-1", "nan", "soon", ""])
def test_a_time_limit_is_a_number_of_seconds(cvtp, seconds):
    done = cvtp("solve", "textbook.csv", "--time-limit", seconds)
    assert done.code == 2
    assert "--time-limit" in done.err


def test_a_starting_plan_must_be_feasible(cvtp):
    feasible, short = "20 10 0 0; 0 20 25 0; 0 0 10 15", "20 10 0 0; 0 20 25 0; 0 0 10 14"
    assert cvtp("solve", "textbook.csv", "--plan", feasible, "--json").json["cost"] == "595"
    done = cvtp("solve", "textbook.csv", "--plan", short)
    assert done.code == 2
    assert "Hill mill ships 24" in done.err


def test_a_problem_of_objectives_alone_is_sent_to_fuzzy(cvtp):
    done = cvtp("solve", "fuzzy.toml")
    assert done.code == 2
    assert "cvtp fuzzy" in done.err


def test_each_ending_of_out_gives_its_format(cvtp):
    endings = ["csv", "tsv", "xlsx", "html", "tex", "md", "txt", "json"]
    done = cvtp("solve", "vehicles.toml", "--json", *(f"--out=plan.{e}" for e in endings))
    text = {e: Path(f"plan.{e}").read_text("utf-8") for e in endings if e != "xlsx"}
    assert done.code == 0
    assert all("Leeds" in content for content in text.values())
    assert json.loads(text["json"]) == done.json
    assert "</html>" in text["html"]
    assert r"\end{document}" in text["tex"]
    assert "Leeds" in {x for row in openpyxl.load_workbook("plan.xlsx").active.values for x in row}


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_written_plan_can_be_verified(cvtp, ending):
    cvtp("solve", "vehicles.toml", "--out", f"plan.{ending}")
    done = cvtp("verify", "vehicles.toml", "--plan", f"plan.{ending}", "--optimal", "--json")
    assert {claim["verdict"] for claim in done.json["claims"]} == {"confirmed"}


def test_standard_input_takes_the_table_flags(cvtp):
    table = b'A;B\n"4, 7";"6, 9"\n"5, 8";"3, 5"\n'
    flags = ["--capacities", "10,25", "--supply", "30,20", "--demand", "25,25"]
    assert cvtp("solve", "-", "--json", *flags, stdin=table).json["cost"] == "18"

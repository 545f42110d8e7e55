"""Small cases, and ways to pick out their findings."""

import tomllib
from decimal import Decimal

from cvtp_exact.audit import audit_case, bundled_cases, case_from_data

# The two diagonals cost 2 and 10, and take 9 and 3.
TIMED = {
    "supply": [1, 1],
    "demand": [1, 1],
    "unit_cost": [[1, 5], [5, 1]],
    "time": [[9, 3], [2, 4]],
}


def bundled_data(name):
    return tomllib.loads(bundled_cases()[name].read_text("utf-8"), parse_float=Decimal)


def audit_of(problem, *sections, **options):
    """Audit sections about one problem. They are called T1, T2, ... and are tableaux by default."""
    named = [{"kind": "tableau", "where": f"T{k}", **s} for k, s in enumerate(sections, 1)]
    return audit_case(case_from_data({"problems": {"p": problem}, "sections": named}), **options)


def at(audit, where):
    (finding,) = [finding for finding in audit.findings if finding.where == where]
    return finding


def slips_behind(audit, where):
    finding = at(audit, where)
    assert finding.verdict == "inherited"
    return [audit.by_id[source].where for source in finding.sources]


def unconfirmed(audit):
    return {f.where: f.verdict for f in audit.findings if f.verdict != "confirmed"}

"""The sentences and small tables that an audit's report, its summary and the index share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cvtp_exact.audit.records import Audit, Conclusion, Verdict
from cvtp_exact.report.blocks import Block, Paragraph, Table
from cvtp_exact.report.pages.solution import whole_sentence
from cvtp_exact.report.text import Badge, Judged, Link, Number, Strong, Text, counted, joined

if TYPE_CHECKING:
    from cvtp_exact.report.pages.audit.findings import Findings

ASSUMED, DOUBTFUL = "†", "‡"
CAVEAT = (
    "The findings are against the text as transcribed. A difference may come from the "
    "transcription, so compare it with the original before relying on it."
)
MEANINGS = {
    Verdict.CONFIRMED: "equals the exact value",
    Verdict.ROUNDED: "is the exact value to the places printed",
    Verdict.INHERITED: "follows correctly from an earlier value that is not exact",
    Verdict.WRONG: "is not exact, and the slip is here",
    Verdict.UNDECIDED: "cannot be judged from what is printed, or in the time allowed",
}
KEY: Text = [
    "Each entry carries its verdict's sign. One in error has the exact value beside it, as in ",
    Judged("10", "wrong", "12"),
    ", with a link to the slip: its own, or the one that it inherits from. A printed plan is "
    "judged once and then taken as given, so one bad pivot does not condemn all that follows.",
]
_NUMERIC = re.compile(r"[-−+<>=≤≥0-9./,()M ]+")


def written(value: str) -> Text:
    """A printed or exact value: a number, with its fractions stacked, or else words."""
    return Number(value) if _NUMERIC.fullmatch(value) else value


def headline(audit: Audit) -> Paragraph:
    """Whether the conclusions stand, and how many printed values are in error."""
    stands = [conclusion.stands for conclusion in audit.conclusions]
    good = not audit.has_errors and all(stands) and not audit.counts[Verdict.UNDECIDED]
    bad = False in stands or (audit.has_errors and not stands)
    text: Text = [[Strong(_conclusions(stands)), " "] if stands else "", _tally(audit)]
    return Paragraph(text, "bad" if bad else "good" if good else "plain")


def _conclusions(stands: list[bool | None]) -> str:
    total, fall, open_ = len(stands), stands.count(False), stands.count(None)
    if total == 1:
        return f"The conclusion {_STANDINGS[stands[0]][1].replace('undecided', 'is undecided')}."
    if not fall and not open_:
        return "Both conclusions stand." if total == 2 else f"All {total} conclusions stand."
    if fall == total:
        return (
            "Neither conclusion stands."
            if total == 2
            else f"None of the {total} conclusions stands."
        )
    parts = [
        (total - fall - open_, "stands", "stand"),
        (fall, "does not stand", "do not stand"),
        (open_, "is undecided", "are undecided"),
    ]
    return f"Of {total} conclusions, {' and '.join(counted(*p) for p in parts if p[0])}."


def _tally(audit: Audit) -> str:
    counts, total = audit.counts, len(audit.findings)
    wrong, inherited = counts[Verdict.WRONG], counts[Verdict.INHERITED]
    parts = [counted(wrong, "is wrong", "are wrong") if wrong else "none is wrong"]
    if inherited:
        parts.append(counted(inherited, "inherits an error", "inherit an error"))
    if undecided := counts[Verdict.UNDECIDED]:
        parts.append(counted(undecided, "is undecided", "are undecided"))
    found = f"{', '.join(parts[:-1])} and {parts[-1]}" if parts[1:] else parts[0]
    late = " A proof ran out of time." if audit.timed_out else ""
    return f"Of {counted(total, 'value or statement', 'values and statements')}, {found}.{late}"


_STANDINGS = {
    True: ("confirmed", "stands"),
    False: ("wrong", "does not stand"),
    None: ("undecided", "undecided"),
}


def standing(conclusion: Conclusion) -> Text:
    return [Badge(*_STANDINGS[conclusion.stands]), ASSUMED if conclusion.assumption else ""]


def conclusions_table(findings: Findings, linked: bool = False) -> Table:
    rows = [
        [
            Link(found.subject, f"#answer-{k}") if linked else found.subject,
            written(found.printed),
            Strong(written(found.exact)),
            standing(found),
        ]
        for k, found in enumerate(findings.audit.conclusions, 1)
    ]
    return Table(["Conclusion", "Printed", "True answer", "Verdict"], rows, "l")


def counts_text(audit: Audit) -> Text:
    return joined([count, " ", Badge(verdict)] for verdict, count in audit.counts.items())


def footnotes(audit: Audit) -> Iterator[Block]:
    """What the marks on verdicts mean, where any is in use."""
    if audit.assumptions:
        assumed = " ".join(map(whole_sentence, audit.assumptions))
        yield Paragraph(f"{ASSUMED} marks a verdict that rests on an assumption: {assumed}", "note")
    if any(finding.doubt for finding in audit.findings):
        yield Paragraph(f"{DOUBTFUL} marks a doubtful reading of the text.", "note")

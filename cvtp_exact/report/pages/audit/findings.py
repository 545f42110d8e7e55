"""An audit's findings in words, with the numbers E1, E2, … by which the errata refer to slips."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from cvtp_exact.audit.records import Audit, Entry, Finding, Verdict
from cvtp_exact.report.blocks import Block, Item, Items, Paragraph, Table
from cvtp_exact.report.pages.audit.wording import ASSUMED, DOUBTFUL, written
from cvtp_exact.report.pages.plans import some
from cvtp_exact.report.pages.solution import whole_sentence
from cvtp_exact.report.text import Badge, Judged, Link, Strong, Text, counted, listed

_MAIN_SLIPS = 4


class Findings:
    def __init__(self, audit: Audit) -> None:
        self.audit = audit
        wrong = (finding for finding in audit.findings if finding.verdict is Verdict.WRONG)
        self.numbers = {finding.id: f"E{k}" for k, finding in enumerate(wrong, 1)}
        self._proofs = {evidence.name: f"P{k}" for k, evidence in enumerate(audit.evidence, 1)}

    def link(self, finding_id: str) -> Link:
        """A link to a source of error, which is a slip or else a rounding."""
        return Link(self.numbers.get(finding_id, "rounding"), f"#{finding_id}")

    def slips_behind(self, finding_ids: Iterable[str]) -> Text:
        errors = (found for i in finding_ids if (found := self.audit.by_id[i]).is_error)
        sources = dict.fromkeys(s for found in errors for s in found.sources or [found.id])
        return some([self.link(source) for source in sources])

    def proofs_of(self, names: Sequence[str]) -> Text:
        links = [Link(self._proofs[name], "#proofs") for name in names if name in self._proofs]
        return [" Proof: ", listed(links), "."] if links else ""

    def entry(self, entry: Entry) -> Text:
        """A table's entry with its verdict. One that is right within a wrong plan stays bare."""
        text, found = written(entry.text), self.audit.by_id.get(entry.finding or "")
        if found is None or (found.is_error and entry.exact is None):
            return text
        if not found.is_error:
            return Judged(text, found.verdict, note=_marks(found))
        source = self.link(found.sources[0] if found.sources else found.id)
        return Judged(text, found.verdict, written(entry.exact or ""), [source, _marks(found)])

    def item(self, found: Finding, within: str) -> Item:
        """A finding in full, for the list under the section `within` which it lies."""
        place = found.where.removeprefix(within).removeprefix(", ") or found.kind
        label: Text = [" ", Strong(self.numbers[found.id])] if found.id in self.numbers else ""
        sources = [self.link(source) for source in found.sources]
        text: Text = [
            [Badge(found.verdict), _marks(found), label, " ", _account(found, place)],
            [" It follows from ", some(sources), "."] if sources else "",
            self._consequences(found),
            f" Doubtful reading: {whole_sentence(found.doubt)}" if found.doubt else "",
            self.proofs_of(found.evidence),
        ]
        return Item(text, anchor=found.id)

    def _consequences(self, found: Finding) -> str:
        heirs = len(self.audit.heirs.get(found.id, ()))
        effects = [f"leads to {counted(heirs, 'more error')}"] * bool(heirs)
        effects += ["changes a conclusion"] * found.changes_conclusion
        return f" It {' and '.join(effects)}." if effects else ""

    def main_slips(self) -> Iterator[Block]:
        """The few slips that matter most."""
        slips = self.audit.slips
        if not slips:
            return
        shown = slips[:_MAIN_SLIPS]
        which = f"The {len(shown)} slips that matter most, of {len(slips)}:"
        yield Paragraph(Strong(which if slips != shown else f"The slip{'s' * (len(slips) > 1)}:"))
        yield Items(
            [
                Item([_account(s, s.where), _marks(s), self._consequences(s)], self.link(s.id))
                for s in shown
            ]
        )

    def errata(self) -> Table:
        rows: list[list[Text]] = [
            [
                [self.link(found.id), " ", found.where, _marks(found)],
                written(found.printed),
                Strong(written(found.exact)),
                [_sentence(found), self._consequences(found)],
            ]
            for found in map(self.audit.by_id.__getitem__, self.numbers)
        ]
        return Table(["Place", "Printed", "Exact", "Reason"], rows, "l")


def _marks(found: Finding) -> str:
    return ASSUMED * bool(found.assumption) + DOUBTFUL * bool(found.doubt)


def _sentence(found: Finding) -> str:
    """The finding's sentence. It gets a capital if it opens with a word, and not with a letter."""
    first = found.sentence.partition(" ")[0]
    is_word = first.isascii() and first.isalpha() and (len(first) > 1 or first == "a")
    text = found.sentence[0].upper() + found.sentence[1:] if is_word else found.sentence
    return whole_sentence(text) if text else ""


def _account(found: Finding, place: str) -> Text:
    """Where, what is printed, what is exact if that differs, and why."""
    differs = found.exact and found.verdict is not Verdict.CONFIRMED
    exact: Text = [", exact ", Strong(written(found.exact))] if differs else ""
    return [place, ": printed ", written(found.printed), exact, ". ", _sentence(found)]

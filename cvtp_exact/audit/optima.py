"""A plan put forward as an answer. Does it cost what is printed, and is any plan cheaper?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self

from cvtp_exact.audit.layout import grid_or_list, plan_table, summary
from cvtp_exact.audit.pairs import PrintedPair, judge_bars, judge_restated_pair
from cvtp_exact.audit.pivots import Cells
from cvtp_exact.audit.plans import WAYS, PrintedPlan, judge_plan
from cvtp_exact.audit.printed import Node, Number, Printed, figure
from cvtp_exact.audit.records import Conclusion, Finding, PivotChart, Table, Verdict
from cvtp_exact.audit.runs import Given, Run
from cvtp_exact.audit.sheet import Derived, Example, Sheet
from cvtp_exact.audit.totals import judge_cost, judge_terms, judge_time, total_cost
from cvtp_exact.audit.wording import best, better, capital, costs, plan_text
from cvtp_exact.exact import Exact, show_decimal
from cvtp_exact.model import Problem
from cvtp_exact.tableau import Value
from cvtp_exact.tableau import run as run_method
from cvtp_exact.tableau.table import read_stand_in

if TYPE_CHECKING:
    from cvtp_exact.search.solution import Answer, Solution

MOST_CHARTED_PIVOTS = 50


@dataclass(frozen=True)
class PrintedOptimum:
    """A solution that the paper calls optimal."""

    REQUIRED: ClassVar[tuple[str, ...]] = ()
    OPTIONAL: ClassVar[tuple[str, ...]] = (
        *("x", "reached_by", "terms", "cost", "time", "pair"),
        *("barred", "stand_in", "subject", "intermediate"),
    )
    CLAIMED: ClassVar[bool | None] = True

    plan: PrintedPlan | None = None
    cost: Number | None = None
    optimal: bool | None = None  # None where the paper does not say
    reached_by: str | None = None
    terms: tuple[Number, ...] = ()
    time: Number | None = None
    pair: PrintedPair | None = None
    barred: Cells | None = None
    stand_in: tuple[Exact, ...] | None = None
    subject: str | None = None
    intermediate: bool = False  # a step on the way, and not one of the paper's conclusions

    @classmethod
    def read(cls, node: Node, example: Example, examples: Mapping[str, Example]) -> Self:
        problem = example.problem
        reached_by = node["reached_by"].optional(Node.choice, WAYS)
        if not node["x"] and reached_by != "repeat":
            if cls.CLAIMED is None or not node["cost"]:
                raise node.error("expected a plan in 'x', or the cost of an optimum in 'cost'")
            for key in ("reached_by", "terms", "time", "pair", "barred"):
                if node[key]:
                    raise node[key].error("this needs a plan: give 'x', or reached_by = 'repeat'")
        barred = node["barred"].optional(Node.items, "a list of cells")
        return cls(
            plan=PrintedPlan.read(node["x"], problem) if node["x"] else None,
            cost=node["cost"].optional(Node.number),
            optimal=cls.CLAIMED,
            reached_by=reached_by,
            terms=node["terms"].optional(Node.numbers) or (),
            time=node["time"].optional(Node.number),
            pair=node["pair"].optional(PrintedPair.read),
            barred=None if barred is None else Cells.read(barred, problem.shape),
            stand_in=node["stand_in"].read(read_stand_in, problem),
            subject=node["subject"].optional(Node.text),
            intermediate=node["intermediate"].flag(),
        )

    def judge(self, sheet: Sheet) -> None:
        run, given, plan = self.take_plan(sheet)
        terms = judge_terms(sheet, run, given, self.terms) if given and self.terms else []
        added = Derived(sum(term.value for term in self.terms), tuple(terms)) if terms else None
        if given is None:
            figures = [_judge_bare_cost(sheet, run, self.cost, self.optimal)] if self.cost else []
        else:
            figures = [judge_cost(sheet, run, given, self.cost, added)] if self.cost else []
            figures += [judge_time(sheet, run, given, self.time)] if self.time else []
            if self.pair:
                figures += [judge_restated_pair(sheet, run, given, self.pair, figures)]
            if self.optimal is not None:
                figures += [_judge_optimality(sheet, run, given, self.optimal)]
        bars = judge_bars(sheet, run, given, self.barred, self.stand_in) if given else []
        sheet.tables += summary(sheet, [*terms, *figures, *bars])
        if self.optimal is not None or not self.intermediate:
            sheet.charts += _pivot_chart(sheet, run)
        if not self.intermediate:
            sheet.conclude(self._conclusion(sheet, run, given, [*plan, *figures], terms))

    def take_plan(self, sheet: Sheet) -> tuple[Run, Given | None, list[Finding]]:
        """The plan that the figures are about. A garbled copy gives way to the plan it copies."""
        run = Run.of(sheet)
        earlier = run.last if self.reached_by == "repeat" else None
        if self.plan is None:
            if self.reached_by and earlier is None:
                raise Node(None, ("reached_by",)).error("no plan comes before this one in its run")
            return run, earlier, []
        after, entries = judge_plan(sheet, self.plan, self.reached_by)
        finding, given = sheet.findings[-1], after.last
        title = f"{sheet.example.title}: the plan" if sheet.run == sheet.id else ""
        sheet.tables.append(grid_or_list(title, sheet.problem, self.plan.shape, entries))
        if (
            earlier
            and earlier.feasible
            and given
            and given.finding is finding
            and not given.feasible
        ):
            sheet.notes.append(
                "The figures below are judged against the plan that this one repeats."
            )
            return run.save(sheet), earlier, [finding]
        return after, given, [finding]

    def _conclusion(
        self,
        sheet: Sheet,
        run: Run,
        given: Given | None,
        findings: Sequence[Finding],
        terms: Sequence[Finding],
    ) -> Conclusion:
        problem = run.problem
        solution, evidence = sheet.proofs.optimum(_name(sheet, run), problem)
        sentences = [_about_optimum(problem, solution)]
        if given:
            sentences = _about_plan(run, given, self.cost, solution, findings)
        printed = self.cost.text if self.cost else "this plan"
        return Conclusion(
            subject=self.subject or sheet.example.title,
            printed=printed,
            exact=optimum_text(solution),
            stands=stands(findings),
            sentence=" ".join(f"{capital(sentence)}." for sentence in sentences),
            findings=tuple(finding.id for finding in (*findings, *terms)),
            tables=tuple(_true_plan(problem, solution)),
            evidence=evidence,
            assumption=next((f.assumption for f in findings if f.assumption), None),
        )


@dataclass(frozen=True)
class PrintedSolution(PrintedOptimum):
    """A plan and its totals, of which the paper does not say that it is optimal."""

    CLAIMED: ClassVar[bool | None] = None

    @classmethod
    def read(cls, node: Node, example: Example, examples: Mapping[str, Example]) -> Self:
        found = super().read(node, example, examples)
        return replace(found, intermediate=found.intermediate or not node["subject"])


def stands(findings: Iterable[Finding]) -> bool | None:
    """Whether a conclusion that rests on these findings stands; None if that is undecided."""
    listed = list(findings)
    if any(finding.is_error for finding in listed):
        return False
    return None if any(finding.verdict is Verdict.UNDECIDED for finding in listed) else True


def optimum_text(answer: Answer) -> str:
    """The optimum, or what is proved about it."""
    if answer.status == "infeasible":
        return "no feasible plan"
    ends = sorted(end for end in {answer.bound, answer.cost} if end is not None)
    text = " to ".join(map(show_decimal, ends))
    return text if answer.status == "optimal" or len(ends) == 2 else "not settled"


def _about_optimum(problem: Problem, solution: Solution) -> str:
    if solution.status == "infeasible":
        reason = f": {str(solution.shortfall).rstrip('.')}" if solution.shortfall else ""
        return f"no plan is feasible{reason}"
    if solution.status == "optimal":
        return f"{best(problem)} is {optimum_text(solution)}, proved by a certificate"
    found = "no plan was found"
    if solution.cost is not None:
        found = f"a plan that {costs(problem)} {show_decimal(solution.cost)} was found"
    bound = (
        ""
        if solution.bound is None
        else f", and none is better than {show_decimal(solution.bound)}"
    )
    return f"the proof ran out of time; {found}{bound}"


def _about_plan(
    run: Run, given: Given, printed: Number | None, solution: Solution, findings: Sequence[Finding]
) -> list[str]:
    problem, cost = run.table.problem, total_cost(run.table, given)
    faults = [f.sentence for f in findings if f.kind in ("plan", "start") and f.is_error]
    sentences = [f"the printed plan{faults[0].removeprefix('it')}"] if faults else []
    if not given.feasible:
        return [*(sentences or ["the plan is not feasible"]), _about_optimum(problem, solution)]
    misprinted = f", not {printed.text}" if printed and not printed.rounds(cost) else ""
    subject = "the plan that it repeats" if faults else "the plan is feasible and"
    sentences.append(f"{subject} {costs(problem)} {figure(cost)}{misprinted}")
    return [*sentences, _compared(problem, cost, solution)]


def _compared(problem: Problem, cost: Value, solution: Solution) -> str:
    """A feasible plan beside the best one."""
    if solution.cost is None or not isinstance(cost, Exact):
        return _about_optimum(problem, solution)
    if (gain := problem.sign * (cost - solution.cost)) > 0:
        word = "an optimal plan" if solution.status == "optimal" else "another plan"
        figures = f"{show_decimal(solution.cost)}, which is {show_decimal(gain)}"
        return f"{word} {costs(problem)} {figures} {'less' if problem.sign > 0 else 'more'}"
    if solution.bound == cost:
        return f"a certificate proves that no plan is {better(problem)}"
    return _about_optimum(problem, solution)


def _true_plan(problem: Problem, solution: Solution) -> Iterator[Table]:
    if solution.plan and solution.cost is not None:
        title = "An optimal plan" if solution.status == "optimal" else "The best plan found"
        total = f"{costs(problem)} {show_decimal(solution.cost)}"
        yield plan_table(f"{title}, which {total}", problem, solution.plan)


def _judge_optimality(sheet: Sheet, run: Run, given: Given, claimed: bool) -> Finding:
    problem, cost = run.problem, total_cost(run.table, given)
    solution, evidence = sheet.proofs.optimum(_name(sheet, run), problem)
    printed, kind = Printed("optimal" if claimed else "not optimal"), "optimality"
    sentence, because = _compared(problem, cost, solution), given.stop
    if not given.feasible or not run.table.barred.isdisjoint(run.table.plan(given.loads).loads):
        optimal, because = False, ()
        sentence = f"the plan is not feasible; {_about_optimum(problem, solution)}"
    elif solution.plan and solution.cost is not None and (cost - solution.cost) * problem.sign > 0:
        optimal = False
        sentence += f": {plan_text(solution.plan.loads)}"
    elif solution.bound == cost:
        optimal = True
    else:
        return sheet.undecided(printed, kind, kind, sentence)
    found = sheet.statement(
        *(printed, optimum_text(solution), optimal == claimed, kind, kind, sentence),
        because=because if claimed else (),
        same=(kind, problem, tuple(given.loads.items())),
        evidence=evidence,
    )
    sheet.memory[kind, sheet.example.name] = (cost, found)  # for a sum over stages
    return found


def _judge_bare_cost(sheet: Sheet, run: Run, printed: Number, optimal: bool | None) -> Finding:
    """A cost without a plan can only be set against the optimum."""
    problem = run.problem
    solution, evidence = sheet.proofs.optimum(_name(sheet, run), problem)
    about = ("optimum", "optimum", _about_optimum(problem, solution))
    if solution.status == "optimal" and solution.cost is not None and optimal is not False:
        same = ("optimum", problem)
        return sheet.number(printed, solution.cost, *about, same=same, evidence=evidence)

    def beats(value: Exact | None, other: Exact | None, tie: bool = False) -> bool:
        if value is None or other is None:
            return False
        return (
            tie
            if printed.rounds(value) and printed.rounds(other)
            else (value - other) * problem.sign < 0
        )

    unattainable = solution.status == "infeasible" or beats(printed.value, solution.bound)
    if optimal is False:
        refuted = unattainable or beats(printed.value, solution.bound, tie=True)
    else:
        refuted = unattainable or beats(solution.cost, printed.value)
    if refuted:
        return sheet.statement(printed, optimum_text(solution), False, *about, evidence=evidence)
    why = about[2] if optimal is not False else f"no plan is given for this figure; {about[2]}"
    return sheet.undecided(printed, "optimum", "optimum", why)


def _name(sheet: Sheet, run: Run) -> str:
    return f"{sheet.example.name}-barred" if run.table.barred else sheet.example.name


def _pivot_chart(sheet: Sheet, run: Run) -> Iterator[PivotChart]:
    if len(run.plans) < 2 or run.start is None:
        return
    solution, _ = sheet.proofs.optimum(_name(sheet, run), run.problem)
    steps = run_method(run.table, run.start, run.reading, MOST_CHARTED_PIVOTS).steps
    printed = tuple(cost for plan in run.plans if isinstance(cost := run.table.cost(plan), Exact))
    method = tuple(cost for step in steps if isinstance(cost := step.cost, Exact))
    in_figures = (len(printed), len(method)) == (len(run.plans), len(steps))
    if in_figures and solution.status == "optimal" and solution.cost is not None:
        yield PivotChart(f"{sheet.run}: cost by pivot", printed, method, solution.cost)

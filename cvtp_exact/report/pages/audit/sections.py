"""One place in a paper: its tables in their own layout, its findings and its charts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from cvtp_exact.audit import records
from cvtp_exact.audit.records import Entry, Section, Verdict
from cvtp_exact.report.blocks import Aside, Block, Box, Heading, Items, Paragraph, Table, Tableau
from cvtp_exact.report.pages import plots, trace
from cvtp_exact.report.pages.audit.findings import Findings
from cvtp_exact.report.text import Symbol, Text, joined

_LETTER = re.compile(r"(Δ?[A-Za-zθλμ])([0-9][0-9,]*|ij|i|j)?")


def section_blocks(findings: Findings, section: Section) -> Iterator[Block]:
    """Findings are listed unless a table shows all there is to say: that they are right."""
    yield Heading(section.where, 2, section.id)
    yield from map(Paragraph, section.notes)
    yield from (table_block(findings, table) for table in section.tables)
    boxes = (box for table in section.tables for row in table.rows for box in row)
    tabled = {entry.finding for box in boxes for entry in box}
    worth_a_line = [
        found
        for found in section.findings
        if found.verdict is not Verdict.CONFIRMED
        or found.id not in tabled
        or found.evidence
        or found.doubt
    ]
    if worth_a_line:
        yield Items([findings.item(found, section.where) for found in worth_a_line])
    yield from chart_blocks(section.charts, section.id)


def table_block(findings: Findings, table: records.Table) -> Block:
    """A table with an empty corner is a tableau; any other is a list."""

    def line(entry: Entry) -> Text:
        sign = " " if entry.text[:1] in tuple("<>≤≥=") else " = "
        return [[_letter(entry.label), sign] if entry.label else "", findings.entry(entry)]

    if table.header[0]:
        rows = [[joined(map(line, box), "; ") for box in row] for row in table.rows]
        return Table(table.header, rows, "l", table.title)
    heads = [joined(_head(entry.text) for entry in row[0]) for row in table.rows]
    boxes = [[Box(lines=[line(entry) for entry in box]) for box in row[1:]] for row in table.rows]
    return Tableau(heads, list(map(_head, table.header[1:])), boxes, caption=table.title)


def _letter(label: str) -> Text:
    match = _LETTER.fullmatch(label)
    return Symbol(match[1], match[2] or "") if match else label


def _head(name: str) -> Text:
    return Symbol(name) if name in ("u", "v") else name


def chart_blocks(charts: Sequence[records.Chart], stem: str) -> Iterator[Block]:
    for k, chart in enumerate(charts, 1):
        name, title = f"{stem}-{k}", chart.title
        match chart:
            case records.PivotChart():
                runs = [("The printed plans", chart.printed), ("The exact method", chart.method)]
                yield plots.pivot_plot(name, title, runs, chart.optimum)
                if run := getattr(chart, "trace", None):
                    steps = [Paragraph(trace.outcome_text(run)), *trace.run_blocks(run)]
                    yield Aside(steps, "The method in exact arithmetic, step by step")
            case records.FrontierChart():
                yield plots.frontier_plot(name, title, chart.axes, chart.frontier, chart.printed)
            case records.MembershipChart():
                yield plots.membership_plot(name, title, chart.memberships, chart.level)
            case records.FlowChart():
                yield from plots.flow_chart(name, title, chart.chain, chart.plans)
            case records.RouteChart():
                yield plots.route_plot(name, title, chart.steps, chart.printed, "Printed")

"""An audit as JSON."""

from __future__ import annotations

from typing import Any

from cvtp_exact.audit.records import Audit, Conclusion, Evidence, Finding

VERSION = 1


def as_json(audit: Audit, folder: str | None = None) -> dict[str, Any]:
    """With a `folder`, each proof also names its files there."""
    return {
        "version": VERSION,
        "case": audit.name,
        "title": audit.title,
        "citation": audit.citation,
        "transcription": audit.transcription,
        "timed_out": audit.timed_out,
        "counts": {verdict.value: count for verdict, count in audit.counts.items()},
        "conclusions": [_conclusion(conclusion) for conclusion in audit.conclusions],
        "proofs": [_proof(evidence, folder) for evidence in audit.evidence],
        "claims": [_claim(finding) for finding in audit.findings],
    }


def evidence_paths(folder: str, evidence: Evidence) -> tuple[str, str]:
    """Where the problem and its certificate are written."""
    return f"{folder}/{evidence.name}.toml", f"{folder}/{evidence.name}.cert"


def _conclusion(conclusion: Conclusion) -> dict[str, Any]:
    return {
        "subject": conclusion.subject,
        "printed": conclusion.printed,
        "exact": conclusion.exact,
        "stands": conclusion.stands,
        "reason": conclusion.sentence,
        "claims": list(conclusion.findings),
        "assumption": conclusion.assumption,
        "proofs": list(conclusion.evidence),
    }


def _proof(evidence: Evidence, folder: str | None) -> dict[str, Any]:
    found = {"name": evidence.name, "statement": evidence.statement}
    if folder is not None:
        found["problem"], found["certificate"] = evidence_paths(folder, evidence)
    return found


def _claim(finding: Finding) -> dict[str, Any]:
    return {
        "id": finding.id,
        "case": finding.case,
        "where": finding.where,
        "kind": finding.kind,
        "printed": finding.printed,
        "exact": finding.exact or None,
        "verdict": finding.verdict.value,
        "reason": finding.sentence,
        "sources": list(finding.sources),
        "changes_conclusion": finding.changes_conclusion,
        "assumption": finding.assumption,
        "doubt": finding.doubt,
        "proofs": list(finding.evidence),
    }

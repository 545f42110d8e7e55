"""Problems with more than one aim or stage: the published methods, and the proved answers.

A name's module is imported when the name is first used, so that a trace loads no search.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cvtp_exact.objectives.a2 import TradeoffTrace, trace_tradeoff
    from cvtp_exact.objectives.compromise import Fuzzy, fuzzy
    from cvtp_exact.objectives.frontier import Pair, Tradeoff, tradeoff
    from cvtp_exact.objectives.reoptimisation import Reoptimisation, reoptimise
    from cvtp_exact.objectives.stages import ChainTrace, check_depots, trace_chain

__all__ = [
    "ChainTrace",
    "Fuzzy",
    "Pair",
    "Reoptimisation",
    "Tradeoff",
    "TradeoffTrace",
    "check_depots",
    "fuzzy",
    "reoptimise",
    "trace_chain",
    "trace_tradeoff",
    "tradeoff",
]

_MODULES = {
    "a2": ("TradeoffTrace", "trace_tradeoff"),
    "compromise": ("Fuzzy", "fuzzy"),
    "frontier": ("Pair", "Tradeoff", "tradeoff"),
    "reoptimisation": ("Reoptimisation", "reoptimise"),
    "stages": ("ChainTrace", "check_depots", "trace_chain"),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

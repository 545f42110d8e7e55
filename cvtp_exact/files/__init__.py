"""Problems in from TOML, JSON, text tables and workbooks; plans, models and templates out."""

from cvtp_exact.files.atomic import write_atomically
from cvtp_exact.files.options import TableOptions
from cvtp_exact.files.reading import SUFFIXES, read_input, read_problem
from cvtp_exact.files.source import InputWarning, source_name
from cvtp_exact.files.writing import problem_text, write_problem

__all__ = [
    "SUFFIXES",
    "InputWarning",
    "TableOptions",
    "problem_text",
    "read_input",
    "read_problem",
    "source_name",
    "write_atomically",
    "write_problem",
]

"""`cvtp new`"""

from __future__ import annotations

import click

from cvtp_exact import files
from cvtp_exact.cli import console, flags
from cvtp_exact.cli.exits import Exit

_DEFAULT_NAMES = {kind: kind + ending for kind, ending in files.TEMPLATE_ENDINGS.items()}


@click.command()
@click.argument("words", nargs=-1, metavar="[KIND] [FILE]")
@click.option("--kind", type=click.Choice(list(_DEFAULT_NAMES)), help="The same as KIND.")
@click.option("-f", "--force", is_flag=True, help="Replace the file if it exists.")
@flags.as_json
def new(words: tuple[str, ...], kind: str | None, force: bool, as_json: bool) -> Exit:
    """Write a commented file to start from. It runs as it stands.

    KIND is problem, case, workbook or table; without it, the ending of FILE decides. A file that
    exists is replaced only with --force.

    \b
    Examples:
      cvtp new                     writes problem.toml
      cvtp new depots.xlsx         a workbook
      cvtp new case my-paper.toml  a paper's printed numbers, for `cvtp verify`
    """
    if kind is None and words and words[0] in _DEFAULT_NAMES:
        kind, words = words[0], words[1:]
    if len(words) > 1:
        kinds = ", ".join(_DEFAULT_NAMES)
        raise click.UsageError(
            f"Expected a kind ({kinds}) and one file, found {' '.join(words)!r}."
        )
    path = words[0] if words else _DEFAULT_NAMES[kind or "problem"]
    files.write_template(path, kind, overwrite=force)
    if as_json:
        console.say_json({"written": [path]})
    else:
        command = "verify" if kind == "case" else "solve"
        word = f'"{path}"' if " " in path else path  # every shell takes double quotes
        console.say(f"Wrote {path}. Put in your own numbers, then run: cvtp {command} {word}")
    return Exit.DONE

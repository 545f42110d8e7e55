import io
import json
import random
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from cvtp_exact.cli import main

ROOT = Path(__file__).parents[2]


@dataclass
class Call:
    code: int
    out: str
    err: str

    @property
    def json(self):
        """Standard output, which must be exactly one object, and hold no float."""
        found = json.loads(self.out, parse_float=lambda text: pytest.fail(f"a float: {text}"))
        assert isinstance(found, dict)
        return found


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test works in its own copy of examples/."""
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("CVTP_DEBUG", raising=False)
    return tmp_path


@pytest.fixture
def cvtp(capsys, monkeypatch):
    """Call the command in this process."""

    def call(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        done = Call(main([str(argument) for argument in arguments]), *capsys.readouterr())
        assert "Traceback" not in done.out + done.err
        return done

    return call


@pytest.fixture
def spawn():
    """Start the command as a process of its own, for tests of signals and streams."""
    started = []

    def start(*arguments, **how):
        how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **how}
        started.append(subprocess.Popen([sys.executable, "-m", "cvtp_exact", *arguments], **how))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def hard():
    """The file of a problem that no machine proves in the time of a test.

    Its quantities are too large to tabulate, so no test waits for the compiler.
    """
    rng, size = random.Random(1), 30
    supply = [rng.randint(200_000, 600_000) for _ in range(size)]
    vehicles = [
        {"capacity": capacity, "cost": [[rng.randint(*rates) for _ in supply] for _ in supply]}
        for capacity, rates in ((110_001, (200, 220)), (240_007, (390, 420)))
    ]
    demand = [need + (-1) ** k * 30_000 for k, need in enumerate(reversed(supply))]
    Path("hard.json").write_text(
        json.dumps({"supply": supply, "demand": demand, "vehicles": vehicles})
    )
    return "hard.json"

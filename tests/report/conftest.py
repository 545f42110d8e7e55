import shutil
import subprocess

import pytest

OFFLINE = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    program = next(filter(None, programs), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=OFFLINE)
        yield launched
        launched.close()


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles LaTeX source once, and returns the log."""
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        pytest.skip("pdflatex is not on PATH")
    for package in ("tikz", "lmodern", "booktabs"):
        if subprocess.run(["kpsewhich", f"{package}.sty"], capture_output=True).returncode:
            pytest.skip(f"the LaTeX package {package} is not installed")

    def compile_source(source):
        (tmp_path / "page.tex").write_text(source, encoding="ascii")
        flags = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-draftmode"]
        run = subprocess.run(["pdflatex", *flags, "page.tex"], cwd=tmp_path, capture_output=True)
        log = run.stdout.decode("latin-1")
        assert run.returncode == 0, log[-2000:]
        return log

    return compile_source

import pytest

from cvtp_exact.files import TableOptions, read_problem


@pytest.fixture
def notes():
    return []


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved, notes):
    """Read text or bytes from a file, with the reader's remarks going to `notes`."""

    def read_content(content, name="table.csv", **options):
        return read_problem(saved(content, name), TableOptions(**options), note=notes.append)

    return read_content

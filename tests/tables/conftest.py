import pytest


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Write text or bytes in the working directory, and give the file's name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="t.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write

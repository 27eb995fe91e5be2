import pytest

from wcmdp_dsl.cli import main


@pytest.fixture
def rmabc(capfd, tmp_path, monkeypatch):
    """Runs a command in an empty directory. It captures the descriptors, which solvers write to directly."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        found, printed = main(arguments), capfd.readouterr()
        assert found == status, printed.err
        return printed

    return run

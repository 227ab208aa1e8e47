import pytest

from xlrel.cli import main


@pytest.fixture
def xlrel_command(capsys):
    """Run the command line in this process: gives the status, standard output and standard error."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run

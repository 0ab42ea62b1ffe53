import pytest

from flowsegg.cli import main


@pytest.fixture
def run(capsys):
    """The command in this process, which keeps its workers from one call to the next."""

    def call(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call

import gc
import os
import signal
from pathlib import Path

import pytest

from ccc.cli import main


def pytest_configure():
    # A shell starts background jobs with Ctrl-C ignored, and their children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    # Otherwise each full collection of garbage walks through all the modules and tests.
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of real pools and format samples that CCC_SHARED names."""
    folder = os.environ.get("CCC_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CCC_SHARED does not name a folder of real pools and format samples")
    return Path(folder)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a line of `ccc` arguments in an empty folder; gives the status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        return main([*line.split(), *map(str, more)]), *capsys.readouterr()

    return run

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real pools and format samples that CCC_SHARED names."""
    folder = os.environ.get("CCC_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CCC_SHARED does not name a folder of real pools and format samples")
    return Path(folder)

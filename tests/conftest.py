import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def one_thread():
    """As in an analysis. Threads only slow down matrices so small."""
    from gpsi_app.inference.runtime import single_threaded

    with single_threaded():
        yield


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public measured data, which is not ours to ship."""
    folder = os.environ.get("GPSI_REFERENCE_DATA")
    if not folder:
        pytest.skip("set GPSI_REFERENCE_DATA to the folder of public measured data to run this test")
    return Path(folder).resolve()

import pytest

from tests.pipeline.harness import exported
from tests.signals import night, write_csv
from tests.support import patency


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    """Four minutes with a closed apnea at 100 s and an open one at 170 s."""
    return write_csv(tmp_path_factory.mktemp("recording") / "recording.csv", *night())


@pytest.fixture(scope="session")
def hour(tmp_path_factory):
    """A simulated hour with some of everything."""
    path = tmp_path_factory.mktemp("hour") / "hour.edf"
    patency("simulate", "demo", "--out", path)
    return path


@pytest.fixture(scope="session")
def undisturbed(hour):
    patency("replay", hour, "--out", hour.parent / "night", "--in-process")
    return exported(hour.parent / "night")

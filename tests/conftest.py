import gc

import pytest
from hypothesis import HealthCheck, settings

from bscd.daemon.process.logs import no_logging

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
no_logging()
gc.set_threshold(20_000)  # Python's own 700 has each worker walk all the tests' modules over and over


@pytest.fixture
def start(tmp_path):
    """Starts real daemons, and stops them after the test."""
    from tests.support.daemon import Launcher

    with Launcher(tmp_path) as launcher:
        yield launcher


def pytest_collection_modifyitems(items):
    """The two longest tests mostly wait. Started late, they would be left running alone."""
    items.sort(key=lambda item: item.path.name not in ("test_drills.py", "test_tutorial.py"))

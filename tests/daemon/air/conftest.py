import pytest
import structlog
from structlog.testing import capture_logs

from bscd.daemon.process.logs import no_logging


@pytest.fixture
def logged():
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("info"))
    with capture_logs() as lines:
        yield lines
    no_logging()

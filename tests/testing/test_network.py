import re
import socket
import sys

import pytest

from bscd.cbs.cause import Cause
from bscd.radios.umts.radio import UMTS
from bscd.testing import Network, NetworkError
from tests.support.daemon import Cbc
from tests.support.lab import gsm, umts
from tests.support.paths import ROOT
from tests.support.requests import causes
from tests.support.tools import run


def test_the_example_in_the_docs_passes_in_a_project_of_its_own(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "testing.md").read_text(), re.DOTALL)
    (tmp_path / "test_example.py").write_text(example)
    result = run(sys.executable, "-m", "pytest", "-q", "-W", "error", cwd=tmp_path)
    assert "1 passed" in result.stdout, result.stdout


@pytest.mark.bscd(config=gsm("", "") + umts(), speed=100)
def test_faults_and_handsets_in_both_radios(bscd_network):
    assert bscd_network.cells == ["bsc0/1/1", "bsc0/1/2", "rnc0/1/1"]
    with (
        socket.create_connection(bscd_network.cbsp_address) as gsm_link,
        socket.create_connection(bscd_network.address("rnc0")) as umts_link,
    ):
        cbc = Cbc(gsm_link)
        bscd_network.fault(refuse=6, count=1)
        assert set(causes(cbc.try_write(1, 4)).values()) == {Cause.CAPACITY_EXCEEDED}
        bscd_network.cell_down("1/2")
        cbc.try_write(1, 4, text="For GSM")
        Cbc(umts_link, UMTS).write(2, 4, text="For UMTS", cells="1/1")
        assert bscd_network.wait_for_text("GSM").cell == "bsc0/1/1"
        assert bscd_network.wait_for_text("UMTS", "rnc0/1/1").message_id == 2
        with pytest.raises(TimeoutError, match="'GSM' did not reach 1/2"):
            bscd_network.wait_for_text("GSM", "1/2", timeout=0.2)
        bscd_network.cell_up("1/2", data="lost")
        cbc.write(1, 4, text="For GSM", cells="1/2")
        assert bscd_network.wait_for_text("GSM", "1/2") in bscd_network.received("1/2")
    with pytest.raises(NetworkError, match="does not name one cell"):
        bscd_network.cell_down("1/1")


def test_a_bad_configuration_is_an_exception_that_names_the_key():
    with pytest.raises(NetworkError, match=r"clock\.sped: unknown key"):
        Network("clock.sped = 1")

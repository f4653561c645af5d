"""The test from bscd's tutorial. Run it in this folder, with `pytest`."""

import subprocess
import sys

import pytest


@pytest.fixture
def alerts(bscd_network, tmp_path):
    """Starts the CBC, and gives the folder that it takes its alerts from."""
    host, port = bscd_network.cbsp_address
    with subprocess.Popen([sys.executable, "cbc.py", f"{host}:{port}", tmp_path]) as cbc:
        yield tmp_path
        cbc.terminate()


def test_a_restarted_cell_gets_the_alert_again(bscd_network, alerts):
    bscd_network.wait_for_cbc()
    (alerts / "4370").write_text("Flood")
    assert bscd_network.wait_for_broadcast(cell="1/2").text == "Flood"

    bscd_network.cell_down("1/2")
    bscd_network.cell_up("1/2", data="lost")
    bscd_network.wait_for_broadcast("Flood", cell="1/2", timeout=5)

    (alerts / "4370").unlink()
    bscd_network.wait_for_request("kill")
    bscd_network.assert_off_air(4370)

"""Signals, outages and failed starts, with the real daemon and its transmitter."""

import os
import signal
import subprocess
import time

import pytest

from bscd.daemon.air.capture_file import CaptureFile
from bscd.schema.errors import ConfigError
from tests.support.daemon import Air, eventually
from tests.support.lab import gsm
from tests.support.processes import has_ended, transmitters_of
from tests.support.tools import BSCD


def pages_heard(air):
    """Of one block each, so that a page is whole or not there at all."""
    return sum(datagram[12] == 0x0F and datagram[16] == 0x30 for _, datagram in list(air.heard))


def test_counts_stay_exact_through_signals_an_outage_a_stall_and_a_stop(start, tmp_path):
    air = start.closing(Air())
    path = start.file(gsm("queue_target = 5"), air=air.target, speed=30, top=f'state.path = "{tmp_path / "s.db"}"')
    daemon = start.launch("run", "--config", path, process_group=0)
    group = daemon.process.pid
    daemon.cbc().write(1, 1, text="Short")
    eventually(lambda: pages_heard(air))

    (transmitter,) = transmitters_of(group)
    os.killpg(group, signal.SIGHUP)
    assert eventually(lambda: daemon.logged("signal ignored"))[0]["signal"] == "SIGHUP"
    for action in ("down", "up"):
        daemon.api(f"cells/bsc0/1/1/{action}", {})
    air.wait_slots(2)
    assert transmitters_of(group) == [transmitter]

    os.kill(transmitter, signal.SIGSTOP)
    time.sleep(0.5)
    os.kill(transmitter, signal.SIGKILL)
    air.wait_slots(7)
    assert daemon.logged("transmitter failed")[0]["action"] == "starting another"
    assert daemon.metric("bscd_clock_slip_seconds_total") > 0.2

    (transmitter,) = transmitters_of(group)
    os.killpg(group, signal.SIGINT)  # as a terminal does
    eventually(lambda: daemon.logged("stopping"))
    assert daemon.process.wait() == 0
    assert has_ended(transmitter)

    path.write_text(path.read_text().replace("queue_target = 5", 'bts = "external"'))
    restarted = start.launch("run", "--config", path)
    (message,) = restarted.api("cells/bsc0/1/1")["channels"]["basic"]["messages"]
    assert message["completed"] == pages_heard(air) > 5

    (transmitter,) = transmitters_of(restarted.process.pid)
    restarted.stop(signal.SIGKILL)
    eventually(lambda: has_ended(transmitter))


def test_ctrl_c_again_and_again_during_the_start_leaves_no_traceback_and_the_old_capture(start, tmp_path):
    pcap = tmp_path / "old.pcap"
    pcap.write_bytes(b"old")
    path = start.file(gsm("count = 1000"), air="127.0.0.1:9")
    process = start.program(*BSCD, "run", "--config", path, "--pcap", pcap, stderr=subprocess.PIPE, process_group=0)
    eventually(lambda: transmitters_of(process.pid))
    while process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        time.sleep(0.005)
    log = process.communicate()[1].decode()
    assert process.returncode in (0, 130, -signal.SIGINT), log
    assert not any(word in log for word in ("Traceback", "KeyboardInterrupt", "error"))
    assert (pcap.read_bytes() == b"old") == (" ready " not in log)


@pytest.mark.parametrize("old", [None, b"an older and longer capture"])
async def test_a_capture_takes_the_place_of_the_old_one_only_once_the_start_has_succeeded(tmp_path, old):
    path = tmp_path / "all.pcap"
    if old:
        path.write_bytes(old)
    for succeeds, expected in ((False, old), (True, b"new")):
        file = CaptureFile(path)
        file.write(b"new")
        if succeeds:
            file.begin()
        await file.aclose()
        assert [one.read_bytes() for one in tmp_path.iterdir()] == ([expected] if expected else [])


def test_a_capture_that_cannot_be_written_is_refused_before_the_start(tmp_path):
    for path, reason in ((tmp_path, "Is a directory"), (tmp_path / "no" / "all.pcap", "No such file")):
        with pytest.raises(ConfigError, match=f"--pcap: cannot write {path}: {reason}"):
            CaptureFile(path)

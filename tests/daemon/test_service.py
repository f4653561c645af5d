"""The main job, with the real daemon on real sockets."""

import fcntl
import os
import resource
import signal
import socket
import subprocess
import time
from collections import Counter

import dpkt
import pytest

from tests.support.air import airings, assert_schedules_true, gaps, on_channel
from tests.support.capture import ip_packet
from tests.support.daemon import Air, eventually, free_port
from tests.support.lab import gsm, umts
from tests.support.requests import text_of
from tests.support.tools import BSCD, bscd, need, run, tshark, tshark_complaints

DRX = "drx = { period = 15, reserved = 1 }"
THREE_KINDS = gsm(DRX, f'mode = "request"\n{DRX}', 'cbch = "sdcch8"')
TEXT = text_of(1) + "And a second page."


def as_received(air, path):
    """What a capture on the target's side would hold: the true source addresses, in the true order."""
    with path.open("wb") as file:
        writer = dpkt.pcap.Writer(file, linktype=101)
        for host, datagram in air.heard:
            packet = ip_packet(datagram, 6 if ":" in host else 4)
            packet.src = socket.inet_pton(socket.AF_INET6 if ":" in host else socket.AF_INET, host)
            writer.writepkt(packet, 0)
    return path


@pytest.mark.parametrize(
    ("host", "addresses"),
    [("127.0.0.1", 3), ("::1", 1)],
    ids=["an address each", "one address, as toward a remote target"],
)
def test_a_message_goes_from_the_cbc_to_wireshark(start, tmp_path, host, addresses):
    pcap = tmp_path / "all.pcap"
    daemon = start(THREE_KINDS, "--pcap", pcap, air=start.closing(Air(host)))
    cbc = daemon.cbc()
    cbc.write(50, 4, text=TEXT, count=3)
    daemon.air.wait_slots(50)
    assert cbc.status(50) == {1: 3, 2: 3, 3: 3}
    daemon.stop()

    for arfcn in (1, 2, 3):
        for page in (1, 2):
            assert gaps(airings(daemon.air.slots(arfcn), 50, page)) == [4, 4]
    assert len({source for source, _ in daemon.air.heard}) == addresses
    for capture in (pcap, as_received(daemon.air, tmp_path / "received.pcap")):
        assert not tshark_complaints(capture)
        shown = tshark(capture, "gsmtap && gsm_cbs.message_content", "gsmtap.arfcn", "gsm_cbs.message_content")
        # From one address, Wireshark decodes every page, but may join pages that came from different cells.
        if capture is pcap or addresses == 3:
            assert Counter(shown) == {(arfcn, TEXT): 3 for arfcn in "123"}
        pages = tshark(capture, "gsmtap && gsm_cbs", "gsmtap.arfcn", "gsm_cbs.current_page")
        assert Counter(pages) == {(arfcn, page): 3 for arfcn in "123" for page in "12"}
    assert set(tshark(pcap, "gsm_cbch.sched_end", "gsmtap.arfcn", "gsm_cbch.sched_end")) >= {
        ("1", "15"),
        ("2", "15"),
    }
    assert [int(kind, 0) for kind in tshark(pcap, "cbsp", "cbsp.msg_type")] == [0x13, 0x13, 0x01, 0x02, 0x0A, 0x0B]
    assert {int(kinds.split(",")[0], 0) for kinds in tshark(pcap, "gsm_abis_rsl", "gsm_abis_rsl.msg_type")} == {
        0x17,
        0x1D,
        0x1E,
    }
    assert set(tshark(pcap, "gsmtap && gsm_a.bssmap.cell_ci", "gsmtap.arfcn", "gsm_a.bssmap.cell_ci")) == {
        (n, f"0x000{n}") for n in "123"
    }


def test_tshark_dissects_sabp_rlc_and_fifteen_pages_of_bmc(start, tmp_path):
    pcap = tmp_path / "umts.pcap"
    daemon = start(umts("", ""), "--pcap", pcap, speed=20)
    cbc = daemon.sabp()
    cbc.write(50, 5, pages=15, count=2, cells=["1/1", "1/2"])
    daemon.api("cells/rnc0/1/1/cbs41", {"address": "0102030405", "data": "aabb"})
    eventually(lambda: daemon.metric("bscd_cbch_slots_total", kind="page") == 121)
    cbc.write(52, 5, cells="1/1")  # to be asked about, since a finished message is released
    cbc.status(52, cells="1/1")
    cbc.request("load", cells="1/1")
    cbc.request("kill", id=51, cells="1/1")
    daemon.stop()
    assert not tshark_complaints(pcap)
    aired = Counter(tshark(pcap, "bmc.message_type == 1", "rlc.channel.ueid", "gsm_cbs.message-identifier"))
    del aired["0x00010001", "52"]
    assert aired == {("0x00010001", "50"): 2, ("0x00010002", "50"): 2}
    assert set(tshark(pcap, "bmc", "bmc.message_type")) == {"1", "2", "3"}
    assert set(tshark(pcap, "sabp", "sabp.procedureCode", "sabp.SABP_PDU")) >= {
        ("4", "0"),
        ("0", "1"),
        ("3", "1"),
        ("2", "1"),
        ("1", "2"),
    }
    assert set(tshark(pcap, "rrc", "rrc.ctch_AllocationPeriod", "rrc.cbs_FrameOffset")) == {("4", "0")}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_cleanly_with_peers_connected(start, number):
    daemon = start(gsm())
    daemon.cbc().write(1, 4)
    daemon.connect("http.listen").sendall(b"GET / HTTP/1.1\r\n")
    daemon.stop(number)
    assert daemon.logged("stopping")[0]["signal"] == number.name


def test_a_target_where_nobody_listens_is_no_error(start):
    gone = Air()
    gone.close()
    daemon = start(gsm(), air=gone)
    eventually(lambda: daemon.metric("bscd_block_lateness_seconds_count") > 100)
    assert daemon.metric("bscd_blocks_dropped_total") == 0


def test_a_port_in_use_is_one_line_that_names_the_key(start):
    taken = start.closing(socket.create_server(("127.0.0.1", 0)))
    path = start.file(gsm(extra=f'cbsp.listen = "127.0.0.1:{taken.getsockname()[1]}"'), air="127.0.0.1:9")
    result = bscd("run", "--config", path)
    assert result.returncode == 2
    where = f"127.0.0.1:{taken.getsockname()[1]}"
    assert result.stderr == f"bscd: {path}: bsc[0].cbsp.listen: cannot listen on {where}: Address already in use\n"


def test_log_lines_carry_bsc_cell_and_message(start):
    daemon = start(gsm())
    daemon.cbc().write(50, 4)
    (line,) = eventually(lambda: daemon.logged("write_replace_complete"))
    assert (line["bsc"], line["cell"], line["message"]) == ("bsc0", "1/1", 50)


@pytest.mark.parametrize("link", ["tcp", "memory"])
@pytest.mark.parametrize("trouble", ["frozen", "overtaxed"])
def test_when_the_host_stalls_radio_time_slips_and_the_air_stays_exact(start, link, trouble):
    cells = gsm(f"{DRX}\nqueue_target = 3", f'{DRX}\nmode = "request"', extra=f'abis.link = "{link}"')
    daemon = start(cells, speed=100 if trouble == "frozen" else 1e6)
    cbc = daemon.cbc()
    cbc.write(1, 8, pages=2, count=12)
    daemon.air.wait_slots(25)
    if trouble == "frozen":
        daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(2)
        daemon.process.send_signal(signal.SIGCONT)
    eventually(lambda: cbc.status(1) == {1: 12, 2: 12} and daemon.metric("bscd_clock_slip_seconds_total") > 1)
    daemon.air.wait_slots(5)
    daemon.stop()
    for arfcn in (1, 2):
        slots = daemon.air.slots(arfcn)
        assert gaps(airings(slots, 1)) == gaps(airings(slots, 1, page=2)) == [8] * 11
        assert assert_schedules_true(slots) >= 6


def test_two_processes_run_parts_of_one_configuration(start, tmp_path):
    air, port = start.closing(Air()), free_port()
    free_port(), free_port()  # the spare ones that follow it
    path = start.file(
        gsm("", "") + gsm("").replace("arfcn = 1", "arfcn = 9"),
        air=air.target,
        top=f'http.listen = "127.0.0.1:{port}"\nstate.path = "s.db"',
    )
    parts = [start.launch("run", "--config", path, "--only", name, cwd=tmp_path) for name in ("bsc0", "bsc1")]
    for part, arfcn in zip(parts, (1, 9), strict=True):
        part.cbc().write(arfcn, 2)
        eventually(lambda arfcn=arfcn: airings(air.slots(arfcn), arfcn))
    assert [part.api("cells")["total"] for part in parts] == [2, 1]
    assert [part.address("http.listen").port for part in parts] == [port, port + 2]
    assert sorted(path.name for path in tmp_path.glob("*.db")) == ["s.bsc0.db", "s.bsc1.db"]
    assert len({source for source, _ in air.heard}) == 3
    assert "did you mean 'bsc1'" in bscd("run", "--config", path, "--only", "bsc11").stderr


def test_it_raises_its_file_limit_or_says_what_to_set(start):
    def limit(hard):
        return lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (128, hard))

    daemon = start(gsm("count = 200"), speed=1, preexec_fn=limit(1024))
    assert daemon.metric("bscd_cells", state="up") == 200
    result = bscd("run", "--config", start.file(gsm("count = 200"), air="127.0.0.1:9"), preexec_fn=limit(256))
    assert (result.returncode, "ulimit -n 720" in result.stderr) == (2, True)


def test_above_500_cells_system_information_and_series_for_each_cell_are_off(start):
    daemon = start(gsm("count = 501", extra='abis.link = "memory"'), speed=5)
    daemon.air.wait_slots(2)
    assert not on_channel(daemon.air.datagrams(), 1)
    assert "bscd_cbch_load_ratio{" not in daemon.http("/metrics")[1]


def test_readiness_and_the_watchdog_on_a_real_notify_socket(start, tmp_path):
    notices = start.closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    notices.bind(name := f"\0bscd-test-{os.getpid()}")
    notices.settimeout(30)
    daemon = start(gsm(), env=os.environ | {"NOTIFY_SOCKET": f"@{name[1:]}", "WATCHDOG_USEC": "200000"})
    heard = Counter()
    while not heard[b"READY=1"] or heard[b"WATCHDOG=1"] < 15:
        heard[notices.recv(99)] += 1
    daemon.stop()
    while notices.recv(99) != b"STOPPING=1":
        pass
    assert heard[b"READY=1"] == 1


def test_a_log_that_nobody_reads_does_not_stop_the_radio(start):
    air, port = start.closing(Air()), free_port()
    path = start.file(gsm("count = 100", extra=f'cbsp.listen = "127.0.0.1:{port}"'), air=air.target, speed=10)
    process = start.program(*BSCD, "run", "--config", path, stderr=subprocess.PIPE)
    start.closing(process.stderr)
    fcntl.fcntl(process.stderr, fcntl.F_SETPIPE_SZ, 4096)  # a hundred "cell up" lines are more than that
    air.wait_slots(5)
    assert bscd("cbc", "load", "--to", f"127.0.0.1:{port}").returncode == 0
    process.terminate()
    assert process.wait(20) == 0


def test_promtool_finds_the_metrics_clean_and_they_tell_the_truth(start):
    daemon = start(THREE_KINDS + umts())
    cbc = daemon.cbc()
    cbc.try_write(50, 4, count=2, cells=["1/1", "1/9"])
    assert daemon.metric("bscd_cbc_connected", bsc="bsc0") == 1
    cbc.write(51, 8, cells="1/3", category="high")
    daemon.air.wait_slots(40)
    result = run(need("promtool"), "check", "metrics", input=daemon.http("/metrics")[1])
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
    assert daemon.metric("bscd_cells", bsc="bsc0", state="up") == 3
    assert daemon.metric("bscd_cbsp_messages_total", direction="received", type="write_replace") == 2
    assert daemon.metric("bscd_cbsp_failures_total", cause="cell_not_valid") == 1
    assert daemon.metric("bscd_messages_active", bsc="bsc0") == 1
    assert daemon.metric("bscd_cbch_load_ratio", cell="1/3", channel="basic") == 0.125
    assert daemon.metric("bscd_cbch_load_indications_total", kind="underflow") == 3
    assert daemon.metric("bscd_cbch_slots_total", channel="basic", kind="schedule") >= 4
    assert daemon.metric("bscd_write_to_air_seconds_bucket", category="high", le="4.0") == 1
    assert [daemon.http(path)[0] for path in ("/healthz", "/readyz")] == [200, 200]

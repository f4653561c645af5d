import json
import subprocess

from tests.support.capture import save_datagrams
from tests.support.daemon import Air, free_port
from tests.support.hand_made import Schedule, as_datagrams, page
from tests.support.lab import gsm
from tests.support.paths import DATA
from tests.support.tools import BSCD, bscd, tshark

REAL = DATA / "osmo-bsc_osmo-bts.pcap"


def test_a_capture_of_real_peers_reads_as_tshark_reads_it():
    (theirs,) = tshark(
        REAL,
        "gsmtap && gsm_cbs.message_content",
        "gsmtap.arfcn",
        "gsm_cbs.message-identifier",
        "gsm_cbs.serial_number",
        "gsm_cbs.message_content",
    )
    (ours,) = map(json.loads, bscd("listen", "--read", REAL, "--json").stdout.splitlines())
    assert (str(ours["arfcn"]), str(ours["message_id"]), f"0x{ours['serial']:04x}", ours["text"]) == theirs
    assert (ours["lac"], ours["ci"], ours["language"]) == (23, 1001, None)
    assert bscd("listen", "--read", REAL, "--audit").returncode == 0


def test_live(start):
    target = Air()
    target.close()
    target.target = f"127.0.0.1:{free_port()}"
    handset = start.program(
        *BSCD, "listen", "--bind", target.target, "--json", "--id", "4370-4399", "--count", 1, stdout=subprocess.PIPE
    )
    cbc = start(gsm(), air=target).cbc()
    cbc.write(50, 4)
    cbc.write(4380, 4, text="Test", language="en")
    heard = json.loads(handset.communicate(timeout=40)[0])
    assert heard.items() >= {"message_id": 4380, "serial": 0x4000, "text": "Test", "language": "en", "arfcn": 1}.items()
    assert (handset.returncode, heard["name"]) == (0, "CMAS required monthly test, EU-Monthly Test")


def test_control_characters_never_reach_the_terminal_raw(tmp_path):
    pcap = save_datagrams(tmp_path / "a", as_datagrams([page(1, "a\x1b[2Jb\rc\x9b\nd")]))
    assert bscd("listen", "--read", pcap).stdout.splitlines()[1:] == ["  a\\x1b[2Jb\\rc\\x9b", "  d"]
    assert bscd("listen", "--read", pcap, "--json").stdout.strip().isprintable()


def test_the_index_is_a_tree(tmp_path):
    text = "EI1\r\n20 Hospitals\r\na News\r\na201 World\r\naa Sport\r\naa301 Golf\r\n9.More\r\n"
    pcap = save_datagrams(tmp_path / "a", as_datagrams([page(0, text, serial=0x6AA0)]))
    assert [line[2:] for line in bscd("listen", "--read", pcap).stdout.splitlines()[1:]] == [
        "CBS index",
        "├─ Hospitals (20)",
        "├─ News",
        "│  ├─ World (201)",
        "│  └─ Sport",
        "│     └─ Golf (301)",
        "└─ More (index 9)",
    ]


def test_an_audit_exits_1_on_a_finding_and_shows_the_gaps(tmp_path):
    hello = page(50, "Hello")
    pcap = save_datagrams(
        tmp_path / "a", [b"foreign", *as_datagrams([Schedule("0101 800000000000 8033"), hello, None, hello])]
    )
    result = bscd("listen", "--read", pcap, "--audit", "--battery")
    assert result.returncode == 1
    assert "FINDING description | ARFCN 1, frame 440" in result.stdout
    assert "2 slots (x1)" in result.stdout
    lines = [
        json.loads(line)
        for line in bscd("listen", "--read", pcap, "--audit", "--battery", "--json").stdout.splitlines()
    ]
    assert [line["kind"] for line in lines] == ["finding", "cbs", "gaps", "battery"]


def test_a_file_that_is_no_capture_or_has_no_blocks_says_so(tmp_path):
    for path, status, complaint in [
        (DATA / "sabp-frames.txt", 2, "not a pcap or pcapng capture"),
        (tmp_path / "absent", 2, "No such file"),
        (DATA / "osmo-cbc_osmo-bsc.pcap", 1, "has no CBCH blocks"),
    ]:
        result = bscd("listen", "--read", path)
        assert (result.returncode, complaint in result.stderr) == (status, True)


def test_a_capture_that_is_cut_short_is_read_from_standard_input(tmp_path):
    (tmp_path / "cut").write_bytes(REAL.read_bytes()[:-5])
    with (tmp_path / "cut").open("rb") as stream:
        result = bscd("listen", "--read", "-", stdin=stream)
    assert (result.returncode, "Page one" in result.stdout, "cut short" in result.stderr) == (0, True, True)

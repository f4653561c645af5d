import json

import pytest

from tests.support.daemon import eventually, free_port
from tests.support.lab import gsm, umts
from tests.support.tools import bscd


def test_write_status_kill_and_their_exit_statuses(start):
    daemon = start(gsm("", ""))
    to = ("--to", daemon.address("cbsp.listen"))
    written = bscd("cbc", "write", "--id", "0x32", "--text", "Привет", "--period", 20, "--count", 2, *to)
    assert (written.returncode, written.stdout.splitlines()[0], written.stdout.count(" ok")) == (
        0,
        "WRITE REPLACE COMPLETE: message 50, serial 0x4000",
        2,
    )
    (message, _) = eventually(lambda: not daemon.metric("bscd_messages_active") and daemon.api("messages")["items"])
    assert (message["text"], message["dcs"], message["period"]) == ("Привет", 0x48, 20)
    status = bscd("cbc", "status", "--id", 50, "--cell", "1/2", "--cell", "1/3", "--json", *to)
    assert status.returncode == 1
    assert json.loads(status.stdout)["cells"] == [
        {"cell": "001-01/1/2", "lac": 1, "ci": 2, "ok": True, "completed": 2},
        {"cell": "1/3", "lac": 1, "ci": 3, "ok": False, "cause": "cell_not_valid"},
    ]
    assert "2 broadcasts" in bscd("cbc", "kill", "--id", 50, *to).stdout
    assert bscd("cbc", "drx", "--period", 9, "--reserved", 1, *to).returncode == 0
    assert "load 20 %, background 0 %" in bscd("cbc", "load", *to).stdout
    assert bscd("cbc", "etws", "--type", "Earthquake", *to).returncode == 0
    assert daemon.api("cells/bsc0/1/1")["emergency"]["message_id"] == 0x1100
    assert bscd("cbc", "reset", *to).returncode == 0
    assert daemon.api("cells/bsc0/1/1")["emergency"] is None


def test_with_sabp_it_learns_the_service_areas(start):
    daemon = start(umts("", ""))
    to = ("--sabp", "--to", daemon.address("sabp.listen"))
    answer = json.loads(bscd("cbc", "write", "--id", 50, "--text", "Hello", "--json", *to).stdout)
    assert [(cell["ci"], cell["completed"]) for cell in answer["cells"]] == [(1, 0), (2, 0)]
    assert "bit/s available" in bscd("cbc", "load", "--cell", "1/2", *to).stdout
    refused = bscd("cbc", "drx", "--period", 3, *to)
    assert (refused.returncode, refused.stderr) == (2, "bscd: SABP has no set_drx\n")


def test_it_can_wait_for_a_bsc_that_connects(start):
    port = free_port()
    start(gsm(extra=f'cbsp.connect = "127.0.0.1:{port}"'))
    assert bscd("cbc", "reset", "--listen", f"127.0.0.1:{port}").returncode == 0


def test_a_text_file_as_people_save_it(start, tmp_path):
    daemon = start(gsm())
    to = ("--to", daemon.address("cbsp.listen"), "--text-file", tmp_path / "text")
    for message_id, (encoding, flags) in enumerate(
        [("utf-8-sig", ()), ("utf-16", ()), ("cp1252", ("--encoding", "cp1252"))]
    ):
        (tmp_path / "text").write_bytes("Grüße\r\naus Köln\r\n".encode(encoding))
        assert bscd("cbc", "write", "--id", message_id, *to, *flags).returncode == 0
    assert [one["text"] for one in daemon.api("messages")["items"]] == ["Grüße\naus Köln"] * 3
    ambiguous = bscd("cbc", "write", "--id", 9, *to)
    assert (ambiguous.returncode, "--encoding" in ambiguous.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "status", "complaint"),
    [
        (["--id", 70000, "--text", "x"], 2, "--id: must be less than or equal to 65535"),
        (["--id", 1, "--text", "x" * 1400], 2, "--text: the message needs 16 pages"),
        (["--id", 1, "--text", "x", "--cell", "1"], 2, "--cell: '1' names no cell"),
        (["--id", 1, "--text", "x", "--period", 1.5], 2, "not a whole number"),
        (["--text", "x"], 2, "--id"),
        (["--id", 1, "--text", "x"], 1, "Connection refused"),
    ],
    ids=lambda one: str(one)[-20:],
)
def test_what_goes_wrong_is_named(arguments, status, complaint):
    result = bscd("cbc", "write", *arguments, "--to", f"127.0.0.1:{free_port()}")
    assert (result.returncode, complaint in result.stderr) == (status, True), result.stderr

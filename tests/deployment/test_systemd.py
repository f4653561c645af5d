import re
import socket
import sqlite3
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from tests.support.lab import gsm
from tests.support.namespace import loopback_only
from tests.support.paths import ROOT
from tests.support.tools import bscd, need, run


@pytest.mark.parametrize(
    ("unit", "instance"), [("bscd.service", "bscd.service"), ("bscd@.service", "bscd@north.service")]
)
def test_the_unit_is_clean_and_hardened(tmp_path, unit, instance):
    # systemd-analyze wants the program to exist.
    text = (
        (ROOT / "systemd" / unit)
        .read_text()
        .replace("/usr/local/bin/bscd", str(Path(sys.executable).with_name("bscd")))
    )
    (tmp_path / instance).write_text(text)
    result = run(need("systemd-analyze"), "verify", tmp_path / instance)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
    assert (
        run(need("systemd-analyze"), "security", "--offline=true", "--threshold=20", tmp_path / instance).returncode
        == 0
    )


def setting(unit, key):
    return re.search(rf"^{key}=(.*)", (ROOT / "systemd" / unit).read_text(), re.MULTILINE)[1]


@pytest.mark.parametrize("unit", ["bscd.service", "bscd@.service"])
def test_a_unit_tries_again_without_end_but_not_after_status_2(unit):
    keys = ("Restart", "RestartPreventExitStatus", "StartLimitIntervalSec")
    assert [setting(unit, key) for key in keys] == ["on-failure", "2", "0"]
    assert "--tempfail" in setting(unit, "ExecStart").split()


@pytest.mark.parametrize(
    ("top", "status", "reason"),
    [
        ('http.listen = "192.0.2.1:8049"', 75, "Cannot assign requested address"),
        ('http.listen = "127.0.0.1:{taken}"', 75, "Address already in use"),
        ('state.path = "{folder}/locked.db"', 75, "is in use: another program has locked it"),
        ('state.path = "{folder}/no/folder.db"', 2, "cannot be opened"),
    ],
    ids=["no such address", "port in use", "locked file", "wrong path"],
)
def test_only_what_may_pass_gets_the_status_that_is_tried_again(start, top, status, reason):
    taken = start.closing(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
    start.closing(sqlite3.connect(start.folder / "locked.db", isolation_level=None)).execute("BEGIN EXCLUSIVE")
    config = start.file(gsm(), air="127.0.0.1:9", top=top.format(taken=taken, folder=start.folder))
    command = setting("bscd.service", "ExecStart").replace("/etc/bscd/bscd.toml", str(config))
    with loopback_only() if "192.0.2.1" in top else nullcontext():  # where that address is surely not the host's
        result = bscd(*command.split()[1:])
    assert (result.returncode, reason in result.stderr) == (status, True), result.stderr

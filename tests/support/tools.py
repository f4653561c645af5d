"""Outside programs."""

import os
import shutil
import subprocess
import sys

import pytest

BSCD = [sys.executable, "-m", "bscd"]


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip")
    pytest.skip(reason)


def need(program):
    path = shutil.which(program, path=os.environ["PATH"] + ":/usr/sbin:/sbin")
    return path or unavailable(f"{program} is not installed")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=120, **options)


def bscd(*arguments, **options):
    result = run(*BSCD, *arguments, **options)
    assert "Traceback" not in result.stderr
    return result


def tshark(pcap, display_filter, *fields, options=("--enable-heuristic", "rlc_udp")):
    wanted = [word for field in fields for word in ("-e", field)]
    result = run(need("tshark"), "-n", "-r", pcap, *options, "-Y", display_filter, "-T", "fields", *wanted)
    assert result.returncode == 0, result.stderr
    rows = [line.split("\t") for line in result.stdout.split("\n")[:-1]]
    return [row[0] for row in rows] if len(fields) == 1 else [tuple(row) for row in rows]


def tshark_complaints(pcap):
    return tshark(pcap, "_ws.malformed || _ws.expert.severity >= warning", "frame.number", "_ws.expert.message")

import re

import pytest

from bscd.config.scenario import load_scenario
from bscd.schema.errors import ConfigError
from bscd.simulation.report import render
from bscd.simulation.run import Run
from tests.support.paths import CONFIG
from tests.support.tools import bscd, tshark, tshark_complaints

TOUR = CONFIG / "scenarios" / "tour.toml"


def prepare(tmp_path, *events, head=""):
    path = tmp_path / "scenario.toml"
    path.write_text(f'event = [{", ".join(f"{{{event}}}" for event in events)}]\n[scenario]\nduration = "2m"\n{head}')
    return Run(load_scenario(path))


def test_the_same_scenario_gives_the_same_octets_and_tshark_finds_no_fault_in_them(tmp_path):
    for name in "ab":
        assert (
            bscd(
                "simulate", TOUR, "--pcap", tmp_path / f"{name}.pcap", "--report", tmp_path / f"{name}.html"
            ).returncode
            == 0
        )
    for suffix in ("pcap", "html"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    # Wireshark reads a schedule command on Abis as a page, and may then dislike its "coding scheme".
    misread = tshark(tmp_path / "a.pcap", "gsm_abis_rsl && tcp.payload[7:2] == 29:80", "frame.number")
    assert set(tshark_complaints(tmp_path / "a.pcap")) <= {
        (frame, "Unhandled encoding 0 of CBS String") for frame in misread
    }


def test_the_report_stands_alone_and_a_text_that_is_markup_stays_text(tmp_path):
    run = prepare(
        tmp_path,
        'at = 20, do = "write", id = 1, period = 8, text = "<script>alert(1)</script>"',
        head='title = "<b>"\n[[bsc]]\ncells = [{lac = 1, ci = 1, drx = {period = 31}}]',
    )
    run.play()
    html = render(run)
    assert "&lt;script&gt;alert(1)" in html
    assert not re.search(r"<script|<b>|<link|src=|href=", html)
    assert html.count(": message 1 page 1 of 1</title>") == 4
    assert re.search(r"<td>8 slots \(x3\)</td>(<td>after\s4\d\.\d\ss</td>){2}", html)
    assert re.search(r"<td>\+4\d\.\d% .*?</td><td>\+\d\.\d% ", html)


def test_faults_toward_the_cbc(tmp_path):
    run = prepare(
        tmp_path,
        'at = 1, do = "fault", delay = 5, count = 1',
        'at = 2, do = "load"',
        'at = 3, do = "reset"',
        'at = 10, do = "fault", withhold = true',
        'at = 11, do = "write", id = 1, text = "x"',
        'at = 20, do = "fault", refuse = "unspecified", count = 1',
        'at = 21, do = "kill", id = 1',
        'at = 30, do = "fault", drop = true',
        'at = 30, do = "kill", id = 1',
    )
    run.play()
    assert [(line.seconds, line.text.partition(";")[0]) for line in run.lines if line.speaker == "bsc0"] == [
        (0, "RESTART"),
        (7, "LOAD QUERY COMPLETE"),
        (7, "RESET COMPLETE"),
        (21, "KILL FAILURE"),
        (31, "RESTART"),
        (31, "KILL COMPLETE"),
    ]


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ('do = "wirte"', "event[0].do: 'wirte' is no kind of event; did you mean 'write'?"),
        ('do = "write", id = 1, text = "x", perod = 3', "event[0].perod: unknown key; did you mean 'period'?"),
        ('do = "write", id = 1, text = "x", period = 4096', "event[0]: a CBSP repetition period is 1 to 4095"),
        ('do = "load", at = "3h"', "event[0].at: it is after the scenario's end"),
        ('do = "down"', "event[0].cell: name one cell"),
        ('do = "down", cell = "9/9"', "event[0]: bsc0 has no such cell"),
        ('do = "cbs41", cell = "1/1", address = "0000000000", data = "00"', "is not a UMTS cell"),
    ],
)
def test_a_bad_event_is_named_before_anything_runs(tmp_path, event, complaint):
    with pytest.raises(ConfigError, match=re.escape(complaint)):
        prepare(tmp_path, event)

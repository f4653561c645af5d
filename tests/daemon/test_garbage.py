"""A full collection holds up the radio and is rare, so what comes and goes must not need one."""

import os

from bscd.radios.gsm.radio import GSM
from tests.bench.memory import take_census
from tests.bench.networks import Driver, network
from tests.support.paths import ROOT


def test_closed_links_to_a_cbc_and_to_a_bts_are_freed_with_no_collection(start):
    path = start.folder / "census.json"
    (start.folder / "sitecustomize.py").write_text("import gc, tests.bench.census; gc.disable()")
    env = os.environ | {"CENSUS": str(path), "PYTHONPATH": f"{start.folder}:{ROOT}"}
    daemon = start(network(start, GSM, 1), env=env)
    cbc = Driver(daemon, GSM, 1)
    for _ in range(20):
        cbc.act("down")
        cbc.act("up")
        cbc.leave(b"")
    held = take_census(daemon, path)
    assert 1 <= held["objects of CbcSession"] <= 2
    assert held["objects of RslEnd"] == 2

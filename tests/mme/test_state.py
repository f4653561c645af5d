"""An MME's warnings in the state file."""

from bscd.cbs.identity import Enb, Plmn
from tests.support.lte import SERIAL, alert, broadcasts_of, etws, lte, stop
from tests.support.stored import stored

TWO_AREAS = ((1, 1, 1, "count = 2"), (2, 0xFFFFF, 255, ""))
LAST = 2**28 - 1


def test_every_kind_of_warning_returns_as_it_was(tmp_path):
    requests = [
        alert(pages=15, period=131071, coordinates=bytes(range(256)) * 4),
        alert(serial=SERIAL + 1, raw=bytes(9600), period=0, count=1),
        etws(text="Quake"),
    ]
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        for request in requests:
            lab.ask(request)
        lab.run(seconds=8)
        before = {(*one[:3], *one[-2:]) for one in broadcasts_of(lab.air[2], lab.times[2])}
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        lab.run(seconds=8)
        assert {(*one[:3], *one[-2:]) for one in broadcasts_of(lab.air[2], lab.times[2])} == before
        assert sorted(one[0] for one in before) == [10, 11, 12, 12]


def test_what_was_stopped_or_replaced_stays_gone(tmp_path):
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        for request in (
            alert(),
            alert(serial=SERIAL + 1),
            etws(text="Quake"),
            stop(cells=[257]),
            etws(4353, primary=False, text="Wave", cells=[257]),
            stop(stop_all=True, cells=["ta:2"]),
        ):
            lab.ask(request)
        held = lab.held()
    assert held == {
        *((257, *message) for message in ((4370, SERIAL + 1), (4353, SERIAL))),
        *((258, *message) for message in ((4370, SERIAL), (4370, SERIAL + 1), (4352, SERIAL))),
    }
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        assert lab.held() == held


def test_requests_reach_the_data_of_a_cell_that_is_out_of_the_configuration(tmp_path):
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        for request in (alert(1), alert(2), alert(3), etws(text="Quake")):
            lab.ask(request)
    with stored(lte(TWO_AREAS[0]), tmp_path / "state.db") as lab:
        for request in (stop(1), stop(2, tais=["ta:1"]), stop(3, tais=["ta:2"])):
            lab.ask(request)
        lab.ask(etws(4353, text="Wave", enb=Enb(Plmn("001", "01"), 1)))
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        assert {id for ci, id, _ in lab.held() if ci == LAST} == {2, 3, 4352}
    with stored(lte(TWO_AREAS[0]), tmp_path / "state.db") as lab:
        lab.ask(etws(4354))
    with stored(lte(*TWO_AREAS), tmp_path / "state.db") as lab:
        assert {id for ci, id, _ in lab.held() if ci == LAST} == {2, 3}

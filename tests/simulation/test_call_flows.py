"""The call flows of ATIS-0700007, as shipped in config/scenarios, checked on the air and by the CBC's answers."""

import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.primitives import Answer, Failure, Procedure, Restart
from bscd.config.scenario import load_scenario
from bscd.simulation.run import Run
from tests.support import ctch
from tests.support.air import airings, assert_schedules_true, gaps, periods_of, slots_of
from tests.support.paths import CONFIG
from tests.support.requests import causes

ALERT = 4371


class Played(Run):
    def __init__(self, clause):
        self.air, self.times, self.told = {}, {}, []
        super().__init__(load_scenario(CONFIG / "scenarios" / f"atis-{clause}.toml"))
        self.play()
        (self.controller,) = self.world.network.controllers
        assert [observer.finding_count for observer in self.observers.values()] == [0] * len(self.controller.cells)
        assert not self.findings

    def _hear_air(self, number, datagram):
        self.air.setdefault(number, []).append(datagram)
        self.times.setdefault(number, []).append(self._agenda.now / 13000)
        super()._hear_air(number, datagram)

    def _hear_controller(self, name, primitive):
        self.told.append(primitive)

    @property
    def slots(self):
        return [slots_of(self.air[number]) for number in sorted(self.air)]

    @property
    def modes(self):
        return {cell.settings.mode.value for cell in self.controller.cells.values()}

    def answers(self, procedure):
        return [one for one in self.told if isinstance(one, Answer) and one.procedure is procedure]

    def counts(self, procedure=Procedure.STATUS_QUERY):
        return [count.completed for answer in self.answers(procedure) for count in answer.counts]

    def news(self):
        """After the greeting, for CBS: what happened, and to which cell."""
        first_request = len(self.controller.broadcast_types)
        told = (one for one in self.told[first_request:] if isinstance(one, Restart | Failure) and not one.emergency)
        return [
            ("failure", one.refusals[0].cell.ci)
            if isinstance(one, Failure)
            else ("lost" if one.data_lost else "available", one.cells[0].ci)
            for one in told
        ]


def marks(slots):
    """For each period, how the alert's slots are announced."""
    return [
        [(one.kind, one.new) for one, slot in zip(announced, heard, strict=True) if slot.message_id == ALERT]
        for announced, heard in periods_of(slots)
    ]


FIRST_NEW, FIRST_OLD, REPEAT_NEW, REPEAT_OLD = ("first", True), ("first", False), ("repeat", True), ("repeat", False)


@pytest.mark.parametrize(
    ("clause", "modes", "period", "count", "pages", "announced"),
    [
        ("6.1.1", {"command"}, 32, 3, 1, [[], [FIRST_NEW], [FIRST_OLD], [FIRST_OLD], []]),
        ("6.1.2", {"request"}, 32, 3, 1, [[], [FIRST_NEW], [FIRST_OLD], [FIRST_OLD], []]),
        (
            "6.2.2",
            {"command", "request"},
            16,
            60,
            1,
            [[], [FIRST_NEW, REPEAT_NEW], *[[FIRST_OLD, REPEAT_OLD]] * 29, []],
        ),
        ("6.2.3", {"command", "request"}, 32, 30, 1, [[], [FIRST_NEW], *[[FIRST_OLD]] * 29, []]),
        ("6.2.4", {"command", "request"}, 64, 120, 1, [[], *[[FIRST_NEW], []] * 120]),
        ("7", {"command", "request"}, 150, 24, 1, None),
        ("8", {"command", "request"}, 150, 24, 2, None),
        ("9", {"command", "request"}, 32, 30, 2, [[], [FIRST_NEW] * 2, *[[FIRST_OLD] * 2] * 29, []]),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_gsm_broadcasts(clause, modes, period, count, pages, announced):
    run = Played(clause)
    assert run.modes == modes
    assert not run.answers(Procedure.WRITE_REPLACE)[0].refusals
    assert run.counts() == [count] * len(modes)
    for slots in run.slots:
        firsts = airings(slots, ALERT)
        assert gaps(firsts) == [period] * (count - 1)
        assert airings(slots, ALERT, pages) == [first + pages - 1 for first in firsts]
        if announced:
            assert marks(slots)[: len(announced)] == announced
            assert assert_schedules_true(slots) >= len(announced)
        else:
            assert "schedule" not in {slot.kind for slot in slots}
            assert firsts[0] * 1.883 < 20 + 2 * 1.883 + 1.883


def test_6_1_4_cancellation_in_gsm():
    run = Played("6.1.4")
    assert run.modes == {"command", "request"}
    assert run.counts(Procedure.KILL) == [len(airings(slots, ALERT)) for slots in run.slots] == [5, 5]
    assert all(airings(slots, ALERT)[-1] * 1.883 < 204 and marks(slots)[-3:] == [[]] * 3 for slots in run.slots)
    assert {cause for _, cause in run.answers(Procedure.STATUS_QUERY)[0].refusals} == {Cause.MESSAGE_NOT_IDENTIFIED}


def test_6_2_1_activation_of_drx():
    run = Played("6.2.1")
    assert run.modes == {"command", "request"}
    assert len(run.answers(Procedure.SET_DRX)[0].cells) == 2
    for slots in run.slots:
        found = [slot for slot in slots if slot.kind != "empty"]
        assert 20 < found[0].number * 1.883 < 26
        assert gaps([slot.number for slot in found]) == [32] * 4
        assert {slot.octets for slot in found} == {bytes.fromhex("011f" + "00" * 6 + "40" * 31 + "2b" * 49)}


def test_6_4_1_a_failed_cell_is_loaded_when_it_returns():
    run = Played("6.4.1")
    assert run.modes == {"command", "request"}
    assert run.news() == [("failure", 3)] * 2 + [("lost", 3)] * 2
    assert [[cell.ci for cell in answer.cells] for answer in run.answers(Procedure.WRITE_REPLACE)] == [
        [1, 2, 4] * 2,
        [3, 3],
    ]
    assert run.counts() == [5] * 8
    for index, slots in enumerate(run.slots):
        assert gaps(airings(slots, ALERT)) == [32] * 4
        assert (airings(slots, ALERT)[0] * 1.883 > 150) == (index % 4 == 2)
        assert [one for one in marks(slots) if one] == [[FIRST_NEW], *[[FIRST_OLD]] * 4]


def test_6_4_2_a_cell_returns_with_its_data():
    run = Played("6.4.2")
    assert run.modes == {"command", "request"}
    assert run.news() == [("failure", 3)] * 2 + [("failure", 2)] * 2 + [("available", 2)] * 2
    (written,) = run.answers(Procedure.WRITE_REPLACE)
    assert [(cell.ci, cause) for cell, cause in written.refusals] == [(3, Cause.BROADCAST_NOT_OPERATIONAL)] * 2
    assert run.counts() == [5] * 6
    assert [len(airings(slots, ALERT)) for slots in run.slots] == [5, 5, 0, 5] * 2
    for slots in run.slots[1::4]:
        assert not [slot for slot in slots if 132 < slot.number * 1.883 < 248]
        assert marks([slot for slot in slots if slot.number * 1.883 > 248])[:2] == [[FIRST_NEW], [FIRST_OLD]]


def kinds(messages):
    """For each period, the types with which the alert's transmissions are announced."""
    starts = {one.first for one in messages if one.message_id == ALERT}
    periods = (ctch.described(one) for one in messages if one.octets[0] == 2)
    return [[kind for index, (kind, _, _) in sets.items() if index in starts] for sets in periods]


@pytest.mark.parametrize(
    ("clause", "period", "count", "sets", "announced"),
    [
        ("6.1.3", 16, 3, 4, [[1], [5], [5]]),
        ("6.3.2", 8, 60, 4, [[1, 0], *[[5, 4]] * 29]),
        ("6.3.3", 16, 60, 4, [[1], *[[5]] * 59]),
        ("6.3.4", 64, 60, 4, [[1]] * 60),
        ("10", 16, 60, 8, [[1], *[[5]] * 59]),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_umts_broadcasts(clause, period, count, sets, announced):
    run = Played(clause)
    messages = ctch.messages_of(run)
    assert (run.counts(Procedure.WRITE_REPLACE), run.counts()) == ([0], [])
    # A finished message is released (TS 25.419 8.2.2).
    assert causes(run.answers(Procedure.STATUS_QUERY)[0]) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    assert gaps(ctch.times_of(messages, ALERT)) == pytest.approx([period] * (count - 1))
    assert {one.length for one in messages if one.message_id == ALERT} == {sets}
    assert [one for one in kinds(messages) if one] == announced
    assert ctch.assert_never_lies(messages) >= len(announced)


def test_6_1_4_cancellation_in_umts():
    run = Played("6.1.4-umts")
    times = ctch.times_of(ctch.messages_of(run), ALERT)
    assert run.counts(Procedure.KILL) == [len(times)] == [4]
    assert times[-1] < 90


def test_6_3_1_periodic_schedule_messages():
    messages = ctch.messages_of(Played("6.3.1"))
    assert {one.octets[0] for one in messages} == {2}
    assert set(gaps([one.first for one in messages])) == {100}
    assert ctch.assert_never_lies(messages) >= 6


def test_6_5_1_a_failed_service_area_is_loaded_when_it_returns():
    run = Played("6.5.1")
    assert run.news() == [("failure", 4), ("lost", 4)]
    times = [ctch.times_of(ctch.messages_of(run, number), ALERT) for number in range(4)]
    assert [len(one) for one in times] == [5] * 4
    firsts = [one[0] for one in times]
    assert max(firsts[:3]) < 60 < firsts[3]


def test_6_5_2_a_service_area_returns_with_its_data():
    run = Played("6.5.2")
    assert run.news() == [("failure", 4), ("failure", 2), ("available", 2)]
    assert [(cell.ci, cause) for cell, cause in run.answers(Procedure.WRITE_REPLACE)[0].refusals] == [
        (4, Cause.BROADCAST_NOT_OPERATIONAL)
    ]
    times = [ctch.times_of(ctch.messages_of(run, number), ALERT) for number in range(4)]
    assert [len(one) for one in times] == [5, 5, 5, 0]
    assert not [when for when in times[1] if 60 < when < 100]

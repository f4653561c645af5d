"""Flow control: whatever happens on Abis, the air is the same."""

import pytest

from bscd.clock.units import SLOT
from bscd.wire import ipa, rsl
from tests.support.air import airings, assert_schedules_true, gaps
from tests.support.lab import Lab, gsm

MODES = pytest.mark.parametrize("mode", ["command", "request"])


def busy(keys):
    lab = Lab(gsm(f"drx = {{ period = 15, reserved = 1 }}\n{keys}"))
    lab.write(1, 8, pages=2)
    lab.write(2, 5, count=20, text="Short")
    return lab


def contents(lab):
    return [(slot.kind, slot.octets) for slot in lab.slots()][:-1]


@MODES
def test_bursts_and_pauses_change_nothing_on_air(mode):
    calm, shaken = busy(f'mode = "{mode}"'), busy(f'mode = "{mode}"')
    for target, slots in [(8, 10), (1, 3), (32, 9), (2, 45), (20, 1), (1, 40), (3, 42)]:
        shaken.act("queue", target=target)
        shaken.run(slots)
        calm.run(slots)
    assert contents(shaken) == contents(calm)
    assert shaken.status(2) == {1: 20}
    assert min(shaken.controller.context.events[kind] for kind in ("underflow", "overflow")) > 3


@pytest.mark.parametrize("target", [1, 4, 32])
def test_the_queue_settles_at_its_target_and_the_bts_is_then_quiet(target):
    lab = busy("queue_target = 10")
    lab.run(5)
    lab.act("queue", target=target)
    lab.run(15)
    before, lengths = dict(lab.controller.context.events), set()
    for _ in range(40):
        lab.run(0.125)
        lengths.add(lab.queue_length())
    assert lengths == {target - 1, target}
    assert lab.controller.context.events == before
    assert lab.controller.cells[1, 1].feeds[0].queued == target


@MODES
@pytest.mark.parametrize(("ppm", "kind"), [(5000, "underflow"), (-5000, "overflow")])
def test_a_bts_with_a_wrong_clock_still_airs_every_slot_as_announced(mode, ppm, kind):
    lab = busy(f'mode = "{mode}"\nclock_error_ppm = {ppm}')
    lab.run(2000)
    assert len(lab.slots()) == pytest.approx(2000 * (1 + ppm / 1e6), abs=1)
    assert assert_schedules_true(lab.slots()) > 120
    assert set(gaps(airings(lab.slots(), 1))) == {8}
    assert lab.controller.context.events[kind] > 10
    assert lab.controller.cells[1, 1].feeds[0].queued == 1


@MODES
@pytest.mark.parametrize("when", range(20, 36, 3))
def test_after_a_lost_queue_the_air_is_true_from_the_next_schedule_message_and_counts_are_exact(mode, when):
    lab = busy(f'mode = "{mode}"\nqueue_target = 6')
    lab.run(when)
    lab.act("lose-queue")
    lost_at = lab.next_slot()
    lab.run(150)
    assert assert_schedules_true([slot for slot in lab.slots() if slot.number >= lost_at]) >= 8
    assert len(airings(lab.slots(), 2)) == lab.status(2)[1] == 20


@MODES
def test_pages_lost_in_an_outage_are_not_counted_and_go_out_later(mode):
    lab = Lab(gsm(f'mode = "{mode}"\nqueue_target = 10'))
    lab.write(1, 2, count=3)
    lab.run(2.5)
    assert lab.status(1) == {1: 3}
    lab.act("down")
    assert lab.status(1) == {1: 1}
    lab.run(5)
    lab.act("up")
    lab.run(20)
    assert len(airings(lab.slots(), 1)) == lab.status(1)[1] == 3


def test_a_bts_that_keeps_asking_cannot_use_up_a_count():
    lab = Lab()
    lab.write(1, 1)
    feed = lab.controller.cells[1, 1].feeds[0]
    for _ in range(1000):
        feed.load_indicated(overflow=False, slots=15)
    assert lab.status(1) == {1: 64}


def test_a_bts_without_load_indications_is_fed_once_a_slot():
    lab, sent = Lab(gsm('bts = "external"')), []
    cell = lab.controller.cells[1, 1]
    cell.send = lambda frame: sent.append((lab.world.agenda.now, rsl.decode(frame[ipa.HEADER_SIZE :]).kind.name))
    lab.controller.set_linked(cell, True)
    lab.write(1, 3)
    lab.run(7)
    assert [kind for _, kind in sent] == ["NORMAL", "NULL", "NULL"] * 2
    assert set(gaps([tick for tick, _ in sent])) == {SLOT}

"""Table 1 of ATIS-0700007, by counting the blocks that a handset reads on simulated air."""

import pytest

from bscd.cbs.message import Channel
from bscd.handset.gsm.drx import Mode, activity_increase
from bscd.handset.gsm.ear import GsmEar
from tests.support.hearing import Hearing
from tests.support.lab import Lab, gsm

DRX = "drx = { period = 31, reserved = 0 }"
EVERY_SLOT = [(32, 15), (32, 15), (32, 1)]  # under DRX no period can be 1: the Schedule Message needs a slot


def listen(datagrams, **options):
    heard = Hearing(datagrams, **options)
    return heard.handset.ear(GsmEar).cells.on("host", 1).readers[Channel.BASIC], heard.shown


@pytest.mark.parametrize(
    ("keys", "alerts", "published", "counted"),
    [
        ("", [], 45, 45.5),
        (DRX, [], 1.4, 1.4),
        ("", [(32, 1)], 49, 49.8),
        (DRX, [(32, 1)], 7, 7.1),
        ("", [(1, 1)], 182, 182.0),
        (DRX, EVERY_SLOT, 182, 182.0),
    ],
)
def test_table_1(keys, alerts, published, counted):
    lab = Lab(gsm(keys))
    for index, (period, pages) in enumerate(alerts):
        lab.write(4370 + index, period, pages)
    lab.run(1 + 100 * 32)
    reader, _ = listen(lab.air[0][8:], drx=True, reread=True)
    percent = 100 * activity_increase(reader.blocks, reader.slots.total())
    assert reader.slots.total() == 3200
    assert round(percent, 1) == counted
    assert percent == pytest.approx(published, rel=0.03)


def test_the_three_modes_follow_one_another_and_a_missed_slot_goes_back_to_the_first():
    lab = Lab(gsm(DRX))
    lab.write(1, 16)
    lab.run(1 + 5 * 32)
    air = [one for one in lab.air[0] if one[12] == 0x0F][8 * 23 :]
    assert listen(air, drx=True)[0].slots == {Mode.NONE: 10, Mode.FIRST: 32, Mode.SECOND: 96}
    assert listen(air[: 8 * 50] + air[8 * 51 :], drx=True)[0].slots[Mode.FIRST] == 64


def test_in_the_second_mode_only_what_is_new_and_wanted_is_read():
    lab = Lab(gsm(DRX))
    lab.write(1, 8)
    lab.run(1 + 2 * 32)
    before = len(lab.air[0])
    lab.run(32 - 2)
    lab.write(2, 8)
    lab.write(3, 8)
    lab.run(2 + 2 * 32)
    (early, _), (reader, heard) = (listen(air, drx=True, wanted={1, 2}) for air in (lab.air[0][:before], lab.air[0]))
    assert reader.blocks - early.blocks == 3 + 4  # the first block of three Schedule Messages, and message 2 once
    assert [received.message_id for received in heard] == [1, 2]


def test_a_reserved_slot_is_read():
    lab = Lab(gsm("drx = { period = 31, reserved = 2 }"))
    lab.run(70)
    lab.write(4370, 32, category="high", count=1)
    lab.run(10)
    assert [received.message_id for received in listen(lab.air[0], drx=True)[1]] == [4370]

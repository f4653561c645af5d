import pytest

from bscd.clock.units import SECOND, SLOT
from tests.support.hand_made import as_datagrams, page
from tests.support.hearing import Hearing
from tests.support.lab import Lab, gsm, umts

ONE, TWO, THREE = (page(1, "x" * 93, number=number, total=3) for number in (1, 2, 3))


def spans(slots, silent=()):
    """The slots in which each broadcast starts and ends."""
    air = [(index // 8, one) for index, one in enumerate(as_datagrams(slots)) if index // 8 not in silent]
    heard = Hearing([one for _, one in air], [slot for slot, _ in air], every_broadcast=True)
    return [(one.started, one.seconds) for one in heard.shown]


def test_pages_come_in_any_order_and_each_counts_once():
    assert spans([TWO, THREE, ONE, ONE, THREE, TWO, ONE, TWO]) == [(0, 2), (3, 5)]


def test_a_broadcast_starts_with_the_earliest_page_that_it_needs():
    assert spans([ONE, TWO, None, ONE, TWO, THREE]) == [(3, 5)]
    assert spans([THREE, None, ONE, TWO, THREE]) == [(0, 3)]


def test_pages_from_before_a_silence_do_not_count():
    assert spans([ONE, TWO, None, THREE]) == [(0, 3)]
    assert spans([ONE, TWO, None, THREE], silent=[2]) == []


@pytest.mark.parametrize(("network", "period"), [(gsm(), 8 * SLOT / SECOND), (umts(), 8)], ids=["gsm", "umts"])
def test_each_broadcast_is_given_once_and_only_the_first_is_new(network, period):
    lab = Lab(network)
    lab.write(1, 8, pages=3, count=4)
    lab.run(60)
    shown = Hearing(lab.air[0], lab.times[0], every_broadcast=True).shown
    assert [one.new for one in shown] == [True, False, False, False]
    assert all(0 < one.seconds - one.started < period for one in shown)
    assert shown[3].started - shown[1].started == pytest.approx(2 * period, rel=0.1)


def test_a_primary_notification_is_given_for_each_round():
    lab = Lab()
    lab.request("etws", seconds=5)
    lab.run(5)
    shown = Hearing(lab.air[0], lab.times[0], every_broadcast=True).shown
    assert [(one.kind, round(one.seconds - one.started, 2)) for one in shown] == [("etws", 0.71)] * 5

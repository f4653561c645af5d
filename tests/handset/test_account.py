"""Nothing that is heard goes unshown without a note, but for plain repeats."""

import pytest

from bscd.handset.account import MAX_CELLS_COUNTED
from bscd.wire import etws, rlc
from tests.support.hand_made import Schedule, as_datagrams, datagram, page
from tests.support.hearing import Hearing
from tests.support.lab import Lab, gsm, umts

LONG = as_datagrams([page(1, "a" * 93), None, None, page(2, "b" * 93)])
PAGING = [
    datagram(block, 12 + 51 * index, channel=5)
    for index, block in enumerate(etws.paging_blocks(bytes.fromhex("4010 1100 0180") + bytes(50)))
]
DAY = 24 * 3600


def part(number, total=3, text="x"):
    return page(1, text, number=number, total=total)


CASES = {
    "a block is lost": (LONG[:1] + LONG[2:], "broken-sequence", "page 1 of message 1, serial 0x4000 is discarded"),
    "the start is not heard": (LONG[2:], "broken-sequence", "first block of its page was not heard"),
    "the end is not heard": (LONG[:26], "broken-sequence", "message 2, serial 0x4000 is discarded: listening"),
    "a silence": (LONG[:2] + LONG[24:], "broken-sequence", "fell silent"),
    "a reserved block": ([datagram(b"\x29" + bytes(22), 32)], "broken-sequence", "block type 29"),
    "page 3 of 2": (as_datagrams([part(3, 2)]), "broken-sequence", "above the number of pages"),
    "pages are missing": (as_datagrams([part(2)]), "unfinished", "pages 1, 3 of 3 never came"),
    "totals that disagree": (as_datagrams([part(1, 2), part(2, 3)]), "unfinished", "page 2 of 2 never came"),
    "a page changes": (as_datagrams([part(1, 2), part(1, 2, "y"), part(2, 2)]), "serial-reused", "page 1 came again"),
    "an older update": (as_datagrams([page(1, "b", 0x4001), page(1, "a")]), "update-number", "0x4000 is not 1 to 8"),
    "a primary breaks off": (PAGING[:2] + PAGING[3:], "broken-sequence", "after 2 of 4 segments"),
    "a primary has no start": (PAGING[1:], "broken-sequence", "lacks its first segment"),
    "the uplink": ([datagram(bytes(23), 0, arfcn=0x4001)], "passed-over", "uplink"),
    "a traffic channel": ([datagram(bytes(23), 0, channel=9)], "passed-over", "GSM TCH/F blocks"),
    "a whole page in one datagram": ([datagram(bytes(88), 32)], "passed-over", "CBCH blocks that do not have 23"),
    "bursts": ([b"\2\4\3" + bytes(160)], "passed-over", "GSMTAP of type 3"),
    "foreign UDP": ([b"hello"], "passed-over", "not GSMTAP"),
    "a bad RLC PDU": ([rlc.datagram_head(1, 1) + bytes.fromhex("01 f9 02 ff")], "malformed", "BMC message type"),
    "part of an SDU": ([rlc.datagram_head(1, 1) + bytes.fromhex("01 f8 ff ff")], "broken-sequence", "part of a BMC"),
}


@pytest.mark.parametrize("name", CASES)
def test_each_loss_has_its_note(name):
    air, rule, words = CASES[name]
    notes = Hearing(air).notes
    assert [one for one in notes if one[0] == rule and words in one[1]], notes


def test_what_was_not_asked_for_or_slept_through_is_noted():
    assert Hearing(LONG, wanted={2}).notes == [("not-wanted", "message 1 is not among the identifiers asked for")]
    unannounced = as_datagrams([Schedule("0102 000000000000 40 40"), page(1, "Missed"), None])
    assert (Hearing(unannounced).rules, Hearing(unannounced, drx=True).rules) == ([], ["slept-through"])


def test_repeats_need_no_note_even_if_the_last_is_cut_short():
    pages = as_datagrams([part(1, 2, "a" * 93), part(2, 2, "b" * 93)] * 2)
    assert all(Hearing(pages[:end]).notes == [] for end in range(12, len(pages)))
    assert all(Hearing((PAGING * 2)[start:end]).notes == [] for start, end in ((0, 6), (2, 8)))


@pytest.mark.parametrize("drx", [False, True])
@pytest.mark.parametrize("network", [gsm("drx = { period = 15 }", ""), umts("", "")], ids=["gsm", "umts"])
def test_bscds_own_air_needs_no_note(network, drx):
    lab = Lab(network)
    lab.write(1, 8, pages=2, count=3)
    lab.write(2, 8, data="0102", count=3)
    lab.run(60)
    heard = Hearing(lab.air[0], lab.times[0], drx=drx)
    assert (len(heard.shown), heard.notes) == (2, [])


def test_a_serial_number_is_new_again_after_a_day():
    air = as_datagrams([page(1, "Monday"), page(1, "Monday"), page(1, "Too soon"), page(1, "Tuesday")])
    heard = Hearing(air, [seconds for seconds in (0, DAY / 2, DAY - 1, DAY) for _ in range(8)])
    assert (heard.texts, heard.rules) == (["Monday", "Tuesday"], ["serial-reused"])


def test_pages_are_kept_for_three_hours():
    air = as_datagrams([part(1, 2), part(2, 2)])
    assert [len(Hearing(air, [0] * 8 + [later] * 8).shown) for later in (3 * 3600, 3 * 3600 + 1)] == [1, 0]


def test_one_note_stands_for_many_cells():
    heard = Hearing([one for arfcn in range(MAX_CELLS_COUNTED + 5) for one in as_datagrams([part(1, 2)], arfcn)])
    (note,) = heard.handset.account.notes.values()
    assert (note.times, note.cells) == (105, "ARFCN 0, and 99 or more others")

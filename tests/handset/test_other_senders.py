"""The GSM air as other tools label it."""

import pytest

from bscd.cbs.identity import Plmn
from bscd.wire import sysinfo
from bscd.wire.cbch import Layout
from tests.support.air import NULL, frame_of
from tests.support.hand_made import as_datagrams, datagram, page
from tests.support.hearing import Hearing

A, B = page(1, "a" * 93), page(2, "b" * 93)


def on_sdcch8(slots, arfcns, channel=0x0F, later=0):
    """On timeslot 1, and on each of `arfcns` in turn."""
    return [
        bytes([2, 4, 1, 1]) + datagram(one[16:], frame_of(one) - 24 + later, arfcns[index % len(arfcns)], channel)[4:]
        for index, one in enumerate(as_datagrams(slots))
    ]


def interleaved(*cells):
    return [block for blocks in zip(*cells, strict=True) for block in blocks]


def si3(ci, arfcn=1, lac=1):
    return datagram(sysinfo.encode_si3(Plmn("001", "01"), lac, ci, Layout.SDCCH8), 2, arfcn, channel=1)


def si4(description, arfcn=1):
    return datagram(bytes.fromhex(f"41061c 00f110 0001 4700 e50400 64 {description}").ljust(23, b"+"), 2, arfcn, 1)


def shown(heard):
    return [(one.message_id, one.origin.arfcn) for one in heard.shown]


@pytest.mark.parametrize("channel", [6, 7, 8])
def test_a_cbch_labelled_as_an_sdcch_is_read_between_lapdm_frames(channel):
    blocks = on_sdcch8([A], [1], channel)
    # Each has a plausible page after its address octet. The last is a bare fill pattern.
    lapdm = [bytes([address]) + page(9, "No") for address in (0x01, 0x03, 0x0D, 0x0F, 0x11, 0x13, 0xB0)] + [b"+" * 23]
    others = [datagram(frame, frame_of(block) + 4, 1, channel) for frame, block in zip(lapdm, blocks, strict=True)]
    heard = Hearing(interleaved(blocks, others))
    assert (heard.texts, heard.findings, heard.rules) == (["a" * 93], [], ["passed-over"])


@pytest.mark.parametrize("keep", [lambda one: True, lambda one: one[16:] != NULL], ids=["all", "no idle blocks"])
@pytest.mark.parametrize("arfcns", [[20, 35, 50], [20, 20, 35, 35, 35], list(range(10, 74))], ids=len)
def test_a_hopping_cbch_is_one_cell(arfcns, keep):
    pages = [page(3, "c" * 93, number=1, total=2), None, None, B, page(3, "!", number=2, total=2)]
    heard = Hearing(list(filter(keep, on_sdcch8(pages, arfcns))))
    assert (heard.texts, heard.findings, heard.notes) == (["b" * 93, "c" * 93 + "!"], [], [])
    assert len(list(heard.handset.readings())) == 1


def test_a_hop_in_the_very_last_block_is_followed():
    assert Hearing(on_sdcch8([page(1, "a" * 30)], [20, 35])[:2]).texts == ["a" * 30]


@pytest.mark.parametrize("start", range(10))
@pytest.mark.parametrize("later", [0, 408, 408 * 1000])
def test_cells_that_do_not_hop_stay_apart_from_whichever_block_they_are_heard(start, later):
    air = interleaved(on_sdcch8([A, A], [1]), on_sdcch8([B, B], [2], later=later))[start:]
    heard = Hearing(air)
    assert (sorted(shown(heard)), sorted(heard.texts), heard.findings) == ([(1, 1), (2, 2)], ["a" * 93, "b" * 93], [])


def test_one_cells_first_blocks_and_anothers_last_make_no_page():
    assert Hearing(as_datagrams([A], 1)[:2] + as_datagrams([B], 2)[2:]).shown == []
    fixed = [si4("51 e001", 1), si4("51 e002", 2)]
    assert Hearing(fixed + on_sdcch8([A], [1])[:2] + on_sdcch8([B], [2])[2:]).shown == []


@pytest.mark.parametrize(("description", "arfcns"), [("51 e014", [20]), ("51 f041", [20, 35, 50])])
def test_system_information_names_a_cbch_on_other_carriers(description, arfcns):
    (received,) = Hearing([si3(7), si4(description), *on_sdcch8([A], arfcns)]).shown
    assert str(received.origin) == "cell 001-01/1/7, ARFCN 1"


def test_a_capture_of_timeslot_0_alone_says_where_the_cbch_is():
    ((rule, detail),) = Hearing([si3(7), si4("51 e014")]).notes
    assert (rule, "timeslot 1, on ARFCN 20" in detail) == ("no-cbch", True)


def test_a_drive_through_cells_on_one_arfcn():
    def visit(ci, *pages):
        return [si3(ci), *as_datagrams(pages)]

    harbour, airport = page(50, "Harbour", serial=0x10), page(50, "Airport", serial=0x10)
    one, two = page(60, "one", number=1, total=2), page(60, "two", number=2, total=2)
    heard = Hearing(visit(1, harbour, A, one) + visit(2, airport, A, two) + visit(1, harbour))
    assert [(one.origin.cell.ci, one.content.text[:7]) for one in heard.shown] == [
        (1, "Harbour"),
        (1, "aaaaaaa"),
        (2, "Airport"),
    ]
    assert (heard.rules, heard.findings) == (["unfinished"] * 2, [])


def test_a_primary_notification_may_share_its_paging_block_with_a_call():
    block = bytes.fromhex("25 0621 10 05f4 12345678 2b a130 4010 1100 0180").ljust(23, b"+")
    (received,) = Hearing([datagram(block, 12, channel=2)]).shown
    assert (received.message_id, received.warning_type) == (0x1100, 0x0180)

import json

import pytest

from bscd.cbs.identity import Plmn
from bscd.cbs.message import Emergency
from bscd.cbs.text import encode_text
from bscd.handset.gsm.ear import GsmEar
from bscd.handset.inbox import Options
from bscd.radios.ears import new_handset
from bscd.wire import gsmtap, rlc, sysinfo, umts_paging
from bscd.wire.cbch import Layout
from tests.support.hand_made import as_datagrams, datagram, page
from tests.support.hearing import Hearing
from tests.support.lab import Lab, gsm, umts
from tests.support.paths import ROOT

PUBLIC_PAGES = ROOT.parent / "shared" / "data" / "public-pages.json"


def hear(datagrams, **options):
    return Hearing(datagrams, **options).shown


def texts(datagrams, **options):
    return [received.content.text for received in hear(datagrams, **options)]


def test_pages_are_joined_in_any_order_and_cells_are_kept_apart():
    one, two = page(1, "one ", number=1, total=2), page(1, "two", number=2, total=2)
    assert texts(as_datagrams([two, page(2, "other"), one])) == ["other", "one two"]
    assert texts(as_datagrams([one], arfcn=1) + as_datagrams([None, two], arfcn=2)) == []


def test_blocks_of_two_cells_from_one_address_do_not_mix():
    first, second = as_datagrams([page(1, "a" * 93)], arfcn=1), as_datagrams([page(2, "b" * 93)], arfcn=2)
    assert texts([block for pair in zip(first, second, strict=True) for block in pair]) == ["a" * 93, "b" * 93]


@pytest.mark.parametrize("kept", [[0, 1, 3], [1, 2, 3], [0, 2, 1, 3], [0, 1, 10, 11]])
def test_a_broken_sequence_is_discarded(kept):
    blocks = as_datagrams([page(1, "a" * 93), page(2, "b" * 93), page(3, "whole")])
    assert texts([blocks[index] for index in kept] + blocks[16:]) == ["whole"]


def test_a_page_of_one_block_is_an_ordinary_message():
    (received,) = hear(as_datagrams([page(0x1100, "Hi")]))
    assert (received.content.text, received.warning_type) == ("Hi", None)


def test_a_page_parameter_with_a_zero_is_a_single_page():
    assert texts(as_datagrams([page(1, "Alone", number=0, total=5)])) == ["Alone"]


def test_only_wanted_identifiers_are_shown():
    assert texts(as_datagrams([page(1, "one"), page(2, "two")]), wanted={2}) == ["two"]


def test_an_update_number_up_to_eight_higher_is_new():
    updates = [14, 14, 13, 6, 15, 7]
    assert texts(as_datagrams([page(1, str(one), serial=0x4000 | one) for one in updates])) == ["14", "6", "7"]


@pytest.mark.parametrize(("scope", "arfcns"), [(0, [1, 2, 3, 4]), (1, [1, 4]), (2, [1, 3, 4]), (3, [1, 2, 3, 4])])
def test_a_repeat_in_another_cell_is_new_or_not_by_its_scope(scope, arfcns):
    air = []
    for arfcn, (mnc, lac) in enumerate([("01", 1), ("01", 1), ("01", 2), ("02", 1)], 1):
        air.append(datagram(sysinfo.encode_si3(Plmn("001", mnc), lac, arfcn, Layout.SDCCH4), 2, arfcn, channel=1))
        air += as_datagrams([page(1, "Text", serial=scope << 14)] * 2, arfcn=arfcn)
    assert [received.origin.arfcn for received in hear(air)] == arfcns
    assert len(hear(air, each_cell=True)) == 4


def test_in_phase_1_any_other_sequence_number_is_new():
    old = encode_text("Old" + "@" * 90)[1][0].content  # NUL is the code of @
    slots = [bytes.fromhex(f"{number:04x} 0001 00 11") + old for number in (0x0009, 0x0009, 0x0008)]
    assert texts(as_datagrams(slots), phase1=True) == ["Old", "Old"]


def test_a_compressed_page_passes_through_the_network_untouched():
    lab = Lab()
    lab.write(1, 4, data="ff00ff" * 40 + "07", dcs=0x60)
    lab.run(5)
    (received,) = hear(lab.air[0])
    assert (received.content.coding.compressed, received.content.data.hex()) == (True, "ff00ff" * 40 + "07")


def test_the_extended_channel_a_primary_notification_and_the_cells_name():
    lab = Lab(gsm("extended = true"))
    lab.run(2)
    lab.request("etws", type="tsunami")
    lab.write(7, 4, text="Extended", channel="extended")
    lab.run(5)
    found = {(one.channel, one.message_id, one.warning_type, str(one.origin.cell)) for one in hear(lab.air[0])}
    assert found == {("pch", 0x1101, 0x0380, "001-01/1/1"), ("extended", 7, None, "001-01/1/1")}


def test_a_umts_handset_with_drx_misses_nothing_and_reads_little():
    lab = Lab(umts())
    lab.write(1, 2, text="Routine")
    lab.run(seconds=21)
    lab.write(4370, 8, text="Urgent", category="high", count=1)
    lab.act("cbs41", address="0102030405", data="aa")
    lab.run(seconds=100)
    heard = Hearing(lab.air[0], drx=True)
    assert [one.content[:2] for one in heard.shown] == [
        ("Routine", None),
        ("Urgent", None),
        (None, b"\xaa"),
    ]
    (cell,) = heard.handset.readings()
    assert 0.1 < cell.read / cell.slots < 0.2


def test_memory_is_bounded_however_many_messages_go_by():
    handset = new_handset(Options(), lambda finding: None)
    first_pages = (page(number % 65536, "x", serial=number >> 16, number=1, total=2) for number in range(17_000))
    for one in as_datagrams(first_pages):
        handset.feed(0, 0, one)
    assert len(handset.ear(GsmEar).pages.unfinished) == 16384
    assert max(len(tally.pages) for _, _, tally in handset.tallies()) == 2048
    handset.finish()
    notes = list(handset.account.notes.values())
    assert (len(notes), sum(note.times for note in notes), notes[-1].times) == (1001, 17_000, 16_000)


def public_pages():
    absent = pytest.param(None, marks=pytest.mark.skip(reason="the public pages are not beside this checkout"))
    return json.loads(PUBLIC_PAGES.read_text()) if PUBLIC_PAGES.exists() else [absent]


@pytest.mark.parametrize("sample", public_pages(), ids=lambda sample: sample and sample["name"])
def test_public_pages(sample):
    octets, fields = bytes.fromhex(sample["hex"]), sample["expected_fields"]
    if sample["form"] == "umts":
        sdu = bytes(int(f"{octet:08b}"[::-1], 2) for octet in octets)
        air = [rlc.datagram_head(1, 1) + rlc.encode_pdu(*part) for part in enumerate(rlc.segment(sdu, 44))]
    else:
        # Most samples are one page of several, and a modem has cut the fill off some.
        assert divmod(octets[5], 16) == (fields["page"], fields["pages"])
        octets = octets[:5] + b"\x11" + octets[6:]
        if sample["form"] == "gsm-short":
            octets = refilled(octets)
        air = as_datagrams([octets])
    (received,) = hear(air)
    assert (received.message_id, received.serial) == (fields["message_id"], fields["serial_number"])
    assert (received.content.text, received.content.language) == (sample["expected_text"], fields["language"])


def refilled(octets):
    if octets[4] == 0x59:
        return octets + b"\r"
    septets = (len(octets) - 6) * 8 // 7
    bits = int.from_bytes(octets[6:], "little") & (1 << 7 * septets) - 1
    return octets[:6] + (bits | sum(0x0D << 7 * index for index in range(septets, 93))).to_bytes(82, "little")


def test_a_umts_primary_notification_is_shown_once_for_the_cell_of_its_sender():
    warning = Emergency(0x1101, 0x4000, 0x0380)
    paging = [
        gsmtap.encode(gsmtap.Type.UMTS_RRC, 0, 10700, kind, 0, block) for kind, block in umts_paging.encode(warning)
    ]
    lab = Lab(umts())
    lab.run(seconds=1)
    (received,) = hear(lab.air[0] + paging * 2)
    assert (received.kind, received.warning_type, str(received.origin)) == ("etws", 0x0380, "cell 1/1, UARFCN 10700")
    assert len(hear(paging * 2, every_broadcast=True)) == 2

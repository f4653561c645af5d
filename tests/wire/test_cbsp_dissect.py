import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bscd.cbs.identity import CellRef, Naming
from bscd.cbs.primitives import Reset
from bscd.wire.cbsp.codec import Cbsp
from bscd.wire.cbsp.dissect import dissect
from bscd.wire.cbsp.periods import Dialect
from bscd.wire.dissection import MAX_PARTS
from bscd.wire.errors import RejectedError
from tests.support.judged import cbsp_frame
from tests.support.paths import DATA

REAL = [
    bytes.fromhex(line.split()[2])
    for line in (DATA / "cbsp-real-frames.txt").read_text().splitlines()
    if line[0] != "#"
]
PAGE = "c8329bfd6e341a" + "8d46a3d168341a" * 10 + "8d46a3d100"
WRITE = f"0e0033 034010 04000106 1200 0502 06000a 070064 1301 0c0f 0105{PAGE}"


def test_each_element_of_a_write_has_its_name_place_and_meaning():
    title, elements, flaw, _ = dissect(cbsp_frame(1, WRITE))
    assert (title, flaw) == ("WRITE-REPLACE", None)
    assert [element[:4] for element in elements] == [
        ("Message Type", 0, 1, "WRITE-REPLACE"),
        ("Length", 1, 3, "108 octets"),
        ("Message Identifier", 4, 3, "51"),
        ("New Serial Number", 7, 3, "0x4010: PLMN-wide, message code 1, update 0"),
        ("Cell List", 10, 4, "every cell"),
        ("Channel Indicator", 14, 2, "basic"),
        ("Category", 16, 2, "normal"),
        ("Repetition Period", 18, 3, "10 slots"),
        ("Broadcasts Requested", 21, 3, "100"),
        ("Number of Pages", 24, 2, "1"),
        ("Data Coding Scheme", 26, 2, "0x0f: 7-bit"),
        ("Message Content", 28, 84, "5 of 82 octets used"),
    ]


def test_each_cell_of_an_answer_stands_with_its_result():
    frame = cbsp_frame(6, "0e0033 024010 09000f 0000f1100001000903 01000100020a 08000602 0001 0007 00")
    assert [part[1:4] for element in dissect(frame).elements for part in element.parts] == [
        (13, 9, "001-01/1/9: cell not valid (0x03)"),
        (22, 6, "1/2: broadcast not operational (0x0a)"),
        (31, 1, "CI"),
        (32, 5, "*/1: 7 broadcasts"),
    ]


def test_a_long_list_shows_its_first_cells_and_counts_the_rest():
    frame = Cbsp().encode(Reset([CellRef(Naming.CI, ci=ci) for ci in range(MAX_PARTS + 10)]))
    cells = dissect(frame).elements[-1]
    assert cells.meaning == f"{MAX_PARTS + 10} cells"
    assert cells.parts[-1][1:4] == (len(frame) - 20, 20, "10 more")


@pytest.mark.parametrize(
    ("right", "wrong", "offset", "words"),
    [
        ("06000a", "060a", 21, "at offset 18, Repetition Period has 1 octet, where it takes 2"),
        ("06000a", "0602000a", 21, "Repetition Period has a length octet"),
        ("1301", "130001", 110, "Number of Pages has 2 octets"),
        (f"0105{PAGE}", "0105c8329bfd06", 28, "Message Content is not filled up"),
        (f"0105{PAGE}", f"01{PAGE}", 28, "lacks the used length"),
        ("04000106", "04010006", 10, "little-endian length"),
        ("04000106", "040106", 10, "length of 1 octet"),
        ("04000106", "0400040100010001", 101, "leaves out the discriminator"),
        ("04000106", "04000400000100", 10, "an item by CGI takes 7 octets, and 3 are left"),
        ("04000106", "04000107", 10, "discriminator 7 is not defined"),
        ("0502", "0503", 16, "Category: 3 is not defined"),
        ("0502", "05020502", 18, "Category (0x05) occurs too often"),
        ("1301", "1302", 24, "2 pages are announced and 1 sent"),
        ("0c0f", "", 110, "Data Coding Scheme (0x0c) is missing"),
        ("06000a", "060000", 18, "a period is 1 to 4095"),
    ],
    ids=range(15),
)
def test_a_flaw_has_its_place_and_a_common_mistake_its_name(right, wrong, offset, words):
    flaw = dissect(cbsp_frame(1, WRITE.replace(right, wrong))).flaw
    assert flaw.offset == offset, flaw
    assert words in f"{flaw.reason} {flaw.hint}"


def test_a_wrong_length_is_explained():
    frame = cbsp_frame(1, WRITE)
    with_header = frame[:3] + bytes([len(frame)]) + frame[4:]
    assert "4 more were announced than came" in dissect(with_header).flaw.reason
    assert "counts its own 4 header octets" in dissect(with_header).flaw.hint
    assert "counts its own 4 header octets" in dissect(with_header + frame[:4]).flaw.hint
    assert "little-endian" in dissect(frame[:1] + frame[3:0:-1] + frame[4:]).flaw.hint
    assert dissect(frame[:50]).flaw.hint is None
    assert dissect(frame[:28]).flaw.hint is None


def test_a_period_is_read_in_both_dialects():
    frame = cbsp_frame(1, WRITE.replace("06000a", "060010"))
    assert (
        "0 slots in the 3gpp dialect, 16 slots in the osmocom dialect" in dissect(frame, Dialect.STANDARD).flaw.reason
    )
    assert dissect(frame, Dialect.OSMOCOM).flaw is None


@settings(max_examples=300)
@given(st.sampled_from(REAL), st.integers(0, 60), st.integers(0, 3), st.binary(max_size=3))
def test_any_octets_are_all_shown_and_have_a_flaw_just_if_the_codec_refuses_them(real, at, cut, inserted):
    frame = cbsp_frame(real[0], (real[4 : 4 + at] + inserted + real[4 + at + cut :]).hex())
    _, elements, flaw, _ = dissect(frame)
    assert b"".join(frame[one.offset : one.offset + one.size] for one in elements) == frame
    try:
        Cbsp().decode(frame)
    except RejectedError:
        assert 0 <= flaw.offset <= len(frame)
    else:
        assert flaw is None
    assert dissect(frame[: min(at, len(frame) - 1)]).flaw

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.cbs.text import decode_pages, encode_text, printable, used_octets

GSM_CHARACTERS = "@£$¥èéùìòÇ\nØøÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./09:;<=>?¡AZÄÖÑÜ§¿azäöñüà^{}\\[~]|€"


def septets(*values):
    return sum(value << 7 * index for index, value in enumerate(values)).to_bytes((7 * len(values) + 7) // 8, "little")


def seven_bit(text, fill=0x0D):
    return septets(*text.encode().ljust(93, bytes([fill])))


def test_a_page_is_what_osmo_cbc_makes_of_the_same_text():
    dcs, (page,) = encode_text("Hello")
    assert (dcs, page.used, page.content[:14].hex()) == (0x0F, 5, "c8329bfd6e341a8d46a3d168341a")


@pytest.mark.parametrize(
    ("text", "dcs", "pages"),
    [
        ("a" * 93, 0x0F, 1),
        ("a" * 94, 0x0F, 2),
        ("€" * 47, 0x0F, 2),
        ("я" * 41, 0x48, 1),
        ("я" * 42, 0x48, 2),
        ("a" * 1395, 0x0F, 15),
    ],
)
def test_the_alphabet_and_the_number_of_pages(text, dcs, pages):
    encoded = encode_text(text)
    assert (encoded[0], len(encoded[1])) == (dcs, pages)


@pytest.mark.parametrize("text", ["a" * 92 + "€", "я" * 40 + "😀"])
def test_a_pair_never_straddles_two_pages(text):
    dcs, pages = encode_text(text)
    assert [decode_pages(dcs, [page.content]).text for page in pages] == [text[:-1], text[-1]]


def test_a_sixteenth_page_is_refused():
    with pytest.raises(ValueError, match="16 pages"):
        encode_text("a" * 1396)


@given(
    st.text(GSM_CHARACTERS, min_size=1, max_size=300)
    | st.text(
        st.characters(codec="utf-8", exclude_characters="\r\0", categories=["L", "N", "S"]), min_size=1, max_size=100
    ),
    st.sampled_from([None, "en", "ru", "ja"]),
)
def test_text_comes_back_from_whole_pages_and_from_their_used_part(text, language):
    dcs, pages = encode_text(text, language)
    for octets in ([page.content for page in pages], used_octets(pages)):
        content = decode_pages(dcs, octets)
        assert (content.text, content.language) == (text, language)


@pytest.mark.parametrize(
    ("dcs", "page", "text", "language"),
    [
        (0x00, seven_bit("Hallo"), "Hallo", "de"),
        (0x0E, seven_bit("Czesc"), "Czesc", "pl"),
        (0x10, seven_bit("sv\rHej"), "Hej", "sv"),
        (0x11, septets(*b"ja") + "あ\r".encode("utf-16-be"), "あ", "ja"),
        (0x23, seven_bit("Privet"), "Privet", "ru"),
        (0x3F, seven_bit("Other"), "Other", None),
        (0x51, seven_bit("Class 1"), "Class 1", None),
        (0xF1, seven_bit("Class 1"), "Class 1", None),
        (0x01, seven_bit("one\rtwo"), "one\rtwo", "en"),
        (0x0F, septets(0x1B, 0x65, 0x1B, 0x3C, 0x1B, 0x41), "€[A", None),
        (0x59, "да\r\r".encode("utf-16-be") + b"\0", "да", None),
        (0x48, "да".encode("utf-16-be").ljust(82, b"\0"), "да", None),
    ],
)
def test_codings(dcs, page, text, language):
    content = decode_pages(dcs, [page])
    assert (content.text, content.language) == (text, language)


def test_a_user_data_header_is_taken_off_and_text_starts_on_a_septet():
    header = bytes.fromhex("050003010201")
    page = (int.from_bytes(header, "little") | int.from_bytes(septets(*b"Text\r"), "little") << 49).to_bytes(
        11, "little"
    )
    content = decode_pages(0x90, [page])
    assert (content.header, content.text) == (header[1:], "Text")
    assert decode_pages(0x98, [header + "Ж".encode("utf-16-be")]).text == "Ж"
    assert decode_pages(0x94, [header + b"\1\2"]).data == b"\1\2"


@pytest.mark.parametrize("dcs", [0x44, 0xF4])
def test_8_bit_data_stays_octets(dcs):
    assert decode_pages(dcs, [b"\x01\xff"])[:2] == (None, b"\x01\xff")


def test_compressed_pages_lose_only_their_fill():
    content = decode_pages(0x60, [b"\xff" * 82, b"\x01\xff\x02".ljust(82, b"\xff")])
    assert content.coding.compressed
    assert content.data == b"\xff" * 82 + b"\x01\xff\x02"


def test_phase_1_pages_are_filled_with_nul():
    assert decode_pages(0x10, [seven_bit("Old", fill=0)], phase1=True).text == "Old"


def test_nothing_that_steers_a_terminal_is_left_raw():
    assert printable("a\x1b[2J\r\x9b\u202eб") == "a\\x1b[2J\\r\\x9b\\u202eб"

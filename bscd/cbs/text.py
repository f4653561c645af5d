"""Text to pages and back (TS 23.038 clause 6, GSM 03.41 9.2.19 and 9.4)."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import gsm0338

from bscd.cbs import coding
from bscd.cbs.coding import Alphabet, Coding
from bscd.cbs.message import MAX_PAGES, PAGE_CONTENT, Page

_GSM = gsm0338.Codec()
_ESCAPE = 0x1B
_SEPTETS = PAGE_CONTENT * 8 // 7
_LANGUAGE_CODES = {language: dcs for dcs, language in coding.LANGUAGES.items()}


class Content(NamedTuple):
    """What a message says: text, or else octets."""

    text: str | None
    data: bytes | None
    language: str | None
    header: bytes | None  # the first page's user data header
    coding: Coding


def encode_text(text: str, language: str | None = None) -> tuple[int, tuple[Page, ...]]:
    """The coding scheme and pages for `text`: 7-bit where it fits, else UCS-2."""
    if not text:
        raise ValueError("the text is empty")
    if language and not (len(language) == 2 and language.isascii() and language.isalpha()):
        raise ValueError(f"{language!r} is not a two-letter language code")
    language = language.lower() if language else None
    if (septets := _as_septets(text) or _as_septets(unicodedata.normalize("NFC", text))) is None:
        dcs = coding.PREFIXED_UCS2 if language else coding.PLAIN_UCS2
        prefix = _pack(language.encode()) if language else b""
        pages = [_ucs2_page(chunk) for chunk in _fill(_as_ucs2(text), prefix, PAGE_CONTENT)]
    else:
        dcs = _LANGUAGE_CODES.get(language, coding.PREFIXED_GSM7) if language else coding.UNSPECIFIED_GSM7
        prefix = f"{language}\r".encode() if dcs == coding.PREFIXED_GSM7 else b""
        pages = [_gsm7_page(chunk) for chunk in _fill(septets, prefix, _SEPTETS)]
    return dcs, _within_limit(pages)


def encode_data(data: bytes) -> tuple[Page, ...]:
    """Octets as they are, filled as a compressed page is (GSM 03.41 9.4)."""
    if not data:
        raise ValueError("the data is empty")
    chunks = [data[start : start + PAGE_CONTENT] for start in range(0, len(data), PAGE_CONTENT)]
    return _within_limit([Page(chunk.ljust(PAGE_CONTENT, b"\xff"), len(chunk)) for chunk in chunks])


def decode_pages(dcs: int, pages: Sequence[bytes], *, phase1: bool = False) -> Content:
    """Read the pages of one message. Each holds the octets that are known to count, or all 82."""
    scheme = Coding() if phase1 else coding.coding_of(dcs)
    if scheme.compressed:
        return Content(None, b"".join(pages).rstrip(b"\xff"), None, None, scheme)
    header_sizes = [1 + page[0] if scheme.has_header and page else 0 for page in pages]
    header = pages[0][1 : header_sizes[0]] if scheme.has_header else None
    if scheme.alphabet is Alphabet.DATA:
        data = b"".join(page[size:] for page, size in zip(pages, header_sizes, strict=True))
        return Content(None, data, None, header, scheme)
    language, texts = scheme.language, []
    for page, size in zip(pages, header_sizes, strict=True):
        prefix, text = _read_page(page, size, scheme, phase1)
        language = language or prefix
        texts.append(text)
    # Joining as UTF-16 mends a surrogate pair that a sender split between two pages.
    joined = "".join(texts).encode("utf-16-be", "surrogatepass").decode("utf-16-be", "replace")
    return Content(joined, None, language, header, scheme)


def used_octets(pages: Sequence[Page]) -> list[bytes]:
    """A used length of 0, which osmo-cbc sends with pages that it did not encode, means a full page."""
    return [page.content[: page.used or None] for page in pages]


def printable(text: str) -> str:
    """`text` with every character that could steer a terminal written out as an escape."""
    return "".join(ascii(character)[1:-1] if _steers(character) else character for character in text)


def _steers(character: str) -> bool:
    reorders = "\u202a" <= character <= "\u202e" or "\u2066" <= character <= "\u2069"
    return reorders or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")


def _within_limit(pages: list[Page]) -> tuple[Page, ...]:
    if len(pages) > MAX_PAGES:
        raise ValueError(f"the message needs {len(pages)} pages, and {MAX_PAGES} is the most")
    return tuple(pages)


def _as_septets(text: str) -> list[bytes] | None:
    if chr(_ESCAPE) in text:
        return None
    try:
        return [_GSM.encode(character)[0] for character in text]
    except UnicodeEncodeError:
        return None


def _as_ucs2(text: str) -> list[bytes]:
    try:
        return [character.encode("utf-16-be") for character in text]
    except UnicodeEncodeError:
        raise ValueError("the text is not valid Unicode") from None


def _fill(characters: list[bytes], prefix: bytes, room: int) -> list[bytes]:
    """Deal whole characters onto pages, so that no escape or surrogate pair straddles two."""
    chunks = [prefix]
    for character in characters:
        if len(chunks[-1]) + len(character) > room:
            chunks.append(prefix)
        chunks[-1] += character
    return chunks


def _gsm7_page(septets: bytes) -> Page:
    return Page(_pack(septets.ljust(_SEPTETS, b"\r")), (len(septets) * 7 + 7) // 8)


def _ucs2_page(octets: bytes) -> Page:
    return Page(octets + b"\x00\r" * ((PAGE_CONTENT - len(octets)) // 2), len(octets))


def _pack(septets: bytes) -> bytes:
    bits = sum(septet << 7 * index for index, septet in enumerate(septets))
    return bits.to_bytes((len(septets) * 7 + 7) // 8, "little")


def _unpack(octets: bytes) -> bytes:
    bits = int.from_bytes(octets, "little")
    return bytes(bits >> 7 * index & 0x7F for index in range(len(octets) * 8 // 7))


def _read_page(page: bytes, header_size: int, scheme: Coding, phase1: bool) -> tuple[str | None, str]:
    """The page's language prefix, and its text without the fill."""
    prefix = None
    if scheme.alphabet is Alphabet.UCS2:
        if scheme.language_in_text:
            prefix, header_size = _gsm_text(_unpack(page[:2])), 2
        body = page[header_size:]
        # osmo-cbc fills UCS-2 with NUL instead of CR.
        return prefix, body[: len(body) & ~1].decode("utf-16-be", "surrogatepass").rstrip("\r\0")
    septets = _unpack(page)[(header_size * 8 + 6) // 7 :]  # text starts on a septet boundary
    if phase1:
        return None, _gsm_text(septets.rstrip(b"\0"))
    if scheme.language_in_text and septets[2:3] == b"\r":
        prefix, septets = _gsm_text(septets[:2]), septets[3:]
    return prefix, _gsm_text(septets.rstrip(b"\r"))


def _gsm_text(septets: bytes) -> str:
    """An escape with no extension character shows the base character (TS 23.038 6.2.1.1)."""
    characters = []
    stream = iter(septets)
    for septet in stream:
        code = bytes([septet, next(stream, _ESCAPE)]) if septet == _ESCAPE else bytes([septet])
        found = _GSM.decode(code, "ignore")[0] or _GSM.decode(code[1:], "ignore")[0]
        characters.append(found or " ")
    return "".join(characters)

"""Whether a handset will show a message's pages as the CBC meant them: their coding, used length and fill."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bscd.cbs.coding import PLAIN_UCS2, UNSPECIFIED_GSM7, Alphabet, Coding, coding_of
from bscd.cbs.message import PAGE_CONTENT, Message, Page
from bscd.cbs.text import unpack_septets
from bscd.journal.miscoding import CR_SEPTETS, is_wordy
from bscd.journal.rules import Breach
from bscd.journal.text_coding import ALPHABETS, coding_mistakes
from bscd.journal.wording import page_text, quoted
from bscd.wire.wea import TRIGGER_ID

_SEPTETS = PAGE_CONTENT * 8 // 7
_CR = 0x0D
_SHIFTED_CR = {(_CR << bits | _CR >> 7 - bits) & 0x7F for bits in range(1, 7)}
_UCS2_CR = b"\x00\r"
_RUN = 4  # octets alike at a page's end that no text has
_OCTET_FILLS = (0x00, 0xFF, _CR, 0x20, 0x2B)
# Positioning, SIM data download (GSM 03.41 9.3.2.2) and geo-fencing: no handset shows these.
_NEVER_SHOWN = frozenset((*range(0x03E8, 0x03EC), *range(0x1000, 0x1100), TRIGGER_ID))
_ALERTS = range(4370, TRIGGER_ID)  # CMAS and EU-Alert


class _Fault(NamedTuple):
    needed: int | None = None  # the used length that the text takes, where the one given cuts it off
    fill: str | None = None  # where it is not CR


def page_breaches(message: Message) -> Iterator[Breach]:
    """Each rule once at most, since a CBC that gets one page wrong gets them all wrong."""
    pages, coding = message.pages, coding_of(message.dcs)
    is_possible = all(0 < page.used <= PAGE_CONTENT for page in pages)
    if not is_possible:
        yield impossible_length([page.used for page in pages])
    if message.message_id in _NEVER_SHOWN or not pages:
        return
    if coding.compressed:
        yield from _compressed_fill(message.dcs, pages[-1])
        return
    if miscoded := next(coding_mistakes(message, coding), None):
        yield Breach("text-coding", miscoded)
        return
    if coding.alphabet is Alphabet.DATA:
        return
    if message.message_id in _ALERTS and not any(page_text(message.dcs, page.content).strip() for page in pages):
        yield Breach("airs-nothing", "the text is empty. Handsets sound the alert, if at all, with nothing to read.")
    examine = _septet_fault if coding.alphabet is Alphabet.GSM7 else _ucs2_fault
    faults = [(number, page, fault) for number, page in enumerate(pages, 1) if (fault := examine(page, coding))]
    for number, page, fault in [one for one in faults if one[2].needed and is_possible][:1]:
        kept, whole = (page_text(message.dcs, page.content[:size]) for size in (page.used, fault.needed))
        yield Breach(
            "used-length",
            f"page {number} has a used length of {page.used}, and its text takes {fault.needed} octets. Where the"
            f" length is heeded, a handset shows {_ending(kept)} for {_ending(whole)}.",
        )
    for number, page, fault in [one for one in faults if one[2].fill][:1]:
        text = page_text(message.dcs, page.content)
        end = len(text.rstrip(text[-1:])) if fault.fill != "0x00" or coding.alphabet is Alphabet.GSM7 else len(text)
        start = max(0, min(end, len(page_text(message.dcs, page.content[: page.used or None]))) - 20)
        seen = (
            f"shows the fill, as in {quoted('…' * bool(start) + text[start:])}"
            if end < len(text)
            else "may show that as boxes"
        )
        yield Breach(
            "fill",
            f"page {number} is filled with {fault.fill}, and not with CR in {ALPHABETS[coding.alphabet]}."
            f" A handset {seen}.",
        )


def impossible_length(lengths: Sequence[int]) -> Breach:
    number, used = next((number, used) for number, used in enumerate(lengths, 1) if not 0 < used <= PAGE_CONTENT)
    outcome = (
        "A controller may refuse the write, and a handset the message"
        if used
        else "bscd takes that as a full page, but osmo-bsc airs one block, and cuts the text off"
    )
    detail = f"page {number} has a used length of {used}, where that is 1 to {PAGE_CONTENT} octets. {outcome}."
    return Breach("used-length", detail)


def _compressed_fill(dcs: int, last: Page) -> Iterator[Breach]:
    if last.content[last.used or PAGE_CONTENT :].strip(b"\xff"):
        yield Breach(
            "fill",
            f"coding scheme 0x{dcs:02x} means compressed, and the last page is not filled with 0xff (GSM 03.41 9.4), so"
            f" a handset does not find the end of the data. With no compression, the scheme is 0x{dcs & ~0x20:02x}.",
        )


def _ending(text: str) -> str:
    return quoted("…" + text[-30:] if len(text) > 30 else text)


def _octet_fill(content: bytes) -> int | None:
    """Where a fill of whole octets begins."""
    size = len(content.rstrip(content[-1:]))
    return size if content[-1] in _OCTET_FILLS and size <= PAGE_CONTENT - _RUN else None


def _septet_fault(page: Page, _: Coding) -> _Fault | None:
    content, used = page.content, min(page.used or PAGE_CONTENT, PAGE_CONTENT)
    counted, bits = used * 8 // 7, int.from_bytes(content, "little")
    start = _octet_fill(content)
    if start is None and (bits ^ CR_SEPTETS) % (1 << 7 * _SEPTETS) >> 7 * counted == 0:
        return None
    septets = unpack_septets(content)
    fill: str | None
    if start is not None:
        # The septet that straddles the edge is half text and half fill.
        fill, end = f"0x{content[-1]:02x}", len(septets[: (start * 8 + 6) // 7].rstrip(b"\0\r"))
        has_text_beyond = start > used and end > counted
    elif septets[-1] == _CR:
        end = len(septets.rstrip(b"\r"))
        has_text_beyond = any(septets[counted:end])
        fill = None if has_text_beyond else "zero bits after its last character"
    else:
        end = len(septets.rstrip(septets[-1:])) if septets[-2] == septets[-1] else _SEPTETS
        has_text_beyond = end > counted + 1 or (end == _SEPTETS and counted == _SEPTETS - 1)
        fill = f"the septet 0x{septets[-1]:02x}" if end < _SEPTETS else None
        if fill and septets[-1] in _SHIFTED_CR:
            fill += " (CR packed out of step, as the text before it may be)"
    if has_text_beyond and septets[-1] != _CR:
        beyond = page_text(UNSPECIFIED_GSM7, content[: (end * 7 + 7) // 8])[counted:end]
        if not is_wordy(beyond):
            return _Fault(fill="octets that are no text")
    needed = (end * 7 + 7) // 8 if has_text_beyond else None
    return _Fault(needed, fill if fill or needed else "other characters")


def _ucs2_fault(page: Page, coding: Coding) -> _Fault | None:
    start = coding.language_in_text + (1 + page.content[0] if coding.has_header else 0)
    used = min(page.used or PAGE_CONTENT, PAGE_CONTENT)
    units = page.content[start : PAGE_CONTENT - (PAGE_CONTENT - start) % 2]
    last, end = units[-2:], len(units)
    is_octet_fill = last in (b"\0\0", b"\xff\xff", b"\r\r", b"\r\0", b"  ")
    if is_octet_fill or last == _UCS2_CR or (used < start + end and units[-4:-2] == last):
        while end and units[end - 2 : end] == last:
            end -= 2
    needed = start + end if start + end > used else None
    fill = (
        None if last == _UCS2_CR or end == len(units) else f"0x{last[:1].hex() if last[0] == last[1] else last.hex()}"
    )
    if needed and last != _UCS2_CR and not page_text(PLAIN_UCS2, units[max(0, used - start) & ~1 : end]).isprintable():
        return _Fault(fill="octets that are no text")
    return _Fault(needed, fill) if needed or fill else None

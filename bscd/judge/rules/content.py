"""Whether a handset will show a message as the CBC meant it."""

from bscd.cbs.cause import Cause
from bscd.cbs.coding import Alphabet, coding_of
from bscd.cbs.diagnostics import Lapse
from bscd.cbs.message import PAGE_CONTENT, Message, Page
from bscd.cbs.semantics import reserved_range
from bscd.judge.model.events import Wrote
from bscd.judge.model.frames import DecodedWrite, Rejected
from bscd.judge.rules.declaration import Mistake, rule
from bscd.judge.rules.framing import refused, remarked
from bscd.judge.text.coding import ALPHABETS
from bscd.judge.text.wording import page_text, quoted, spare_in_block
from bscd.wire import cb_data
from bscd.wire.dissection import Octets
from bscd.wire.errors import MalformedError, Problem
from bscd.wire.etws import SPARE, TYPE_SHIFT, WARNING_TYPES, warning_type_name

_PLACEHOLDERS = (0, 0xFFFF)  # what a CBC may put for "no old serial number"


@rule(
    "text-coding",
    "error",
    "sent content that is not in the coding that its DCS names",
    source="TS 23.038 5 and 6; TS 23.041 9.3.18",
)
def text_coding(event: DecodedWrite) -> Mistake | None:
    return Mistake(event.faults.miscoded) if event.faults.miscoded else None


@rule(
    "used-length",
    "error",
    f"gave a page a used length of 0 or above {PAGE_CONTENT}, or one that cuts text off",
    source="TS 23.041 9.3.20",
)
def used_length(event: Rejected | DecodedWrite) -> Mistake | None:
    if isinstance(event, Rejected):
        return refused(event) if event.error.problem is Problem.USED_LENGTH else None
    message = event.request.message
    if not isinstance(message, Message):
        return None
    for number, page in enumerate(message.pages or _raw_pages(message.raw), 1):
        if not 0 < page.used <= PAGE_CONTENT:
            return Mistake(_impossible(event, number, page.used), _length_octet(event, page))
    if mended := remarked(event.request, Lapse.USED_LENGTH, " A controller may refuse the write."):
        return mended
    for number, page, fault in event.faults.by_page:
        if fault.needed:
            kept, whole = (_ending(page_text(message.dcs, page.content[:size])) for size in (page.used, fault.needed))
            return Mistake(
                f"page {number} has a used length of {page.used}, and its text takes {fault.needed} octets. Where the"
                f" length is heeded, a handset shows {kept} for {whole}.",
                _length_octet(event, page),
            )
    return None


def _raw_pages(content: bytes) -> tuple[Page, ...]:
    try:
        return tuple(page for page in cb_data.decode(content)) if content else ()
    except MalformedError:
        return ()


def _impossible(event: DecodedWrite, number: int, used: int) -> str:
    outcome = "A controller may refuse the write, and a handset the message"
    if not used:
        outcome = "A handset that heeds it shows nothing of that page"
        if event.frame.link.protocol.semantics.in_blocks:
            outcome = "bscd takes that as a full page, but osmo-bsc airs one block, and cuts the text off"
    return f"page {number} has a used length of {used}, where that is 1 to {PAGE_CONTENT} octets. {outcome}."


def _ending(text: str) -> str:
    return quoted("…" + text[-30:] if len(text) > 30 else text)


def _in_page(event: DecodedWrite, page: Page, start: int, end: int) -> Octets | None:
    at = event.frame.octets.find(page.content)
    return (at + start, at + end) if at > 0 else None


def _length_octet(event: DecodedWrite, page: Page) -> Octets | None:
    """CBSP has it before the page, and the others after it."""
    at = -1 if event.frame.link.protocol.semantics.in_blocks else PAGE_CONTENT
    return _in_page(event, page, at, at + 1)


@rule(
    "fill",
    "error",
    "filled a text page with other than CR, or a compressed one with other than 0xff."
    " Only a warning where the used length hides the fill, which it seldom does in GSM",
    source="TS 23.041 9.3.19; TS 23.038 6.1.2.2 and 6.2.3",
)
def fill(event: DecodedWrite) -> Mistake | None:
    message = event.request.message
    found = next((one for one in event.faults.by_page if one[2].fill), None)
    if found is None or not isinstance(message, Message):
        return None
    (number, page, fault), coding = found, coding_of(message.dcs)
    octets = _in_page(event, page, fault.fill_at, PAGE_CONTENT)
    if coding.compressed:
        return Mistake(
            f"coding scheme 0x{message.dcs:02x} means compressed, and the last page is not filled with 0xff (TS 23.041"
            " 9.5), so a handset does not find the end of the data. With no compression, the scheme is"
            f" 0x{message.dcs & ~0x20:02x}.",
            octets,
        )
    what = f"page {number} is filled with {fault.fill}, and not with CR in {ALPHABETS[coding.alphabet]}"
    if not fault.is_fill_used and not (event.frame.link.protocol.semantics.in_blocks and spare_in_block(page)):
        return Mistake(f"{what}. That lies past the used length, where a handset need not look.", octets, True)
    text = page_text(message.dcs, page.content)
    if fault.fill == "0x00" and coding.alphabet is not Alphabet.GSM7:
        return Mistake(f"{what}. A handset may show that as boxes.", octets)
    end = min(len(text.rstrip(text[-1:])), len(page_text(message.dcs, page.content[: page.used or None])))
    start = max(0, end - 20)
    return Mistake(f"{what}. A handset shows the fill, as in {quoted('…' * bool(start) + text[start:])}.", octets)


@rule(
    "warning-type",
    "error",
    "gave an ETWS warning a reserved type, or one in the wrong bits. Only a warning for other spare bits",
    source="TS 23.041 9.3.24",
)
def warning_type(event: DecodedWrite) -> Mistake | None:
    if not event.request.emergency or _is_warning_type(value := event.request.emergency.warning_type):
        return None
    swapped, slip = int.from_bytes(value.to_bytes(2), "little"), ""
    if value < len(WARNING_TYPES):
        slip = f" The type belongs in the top 7 bits: {WARNING_TYPES[value]} is 0x{value << TYPE_SHIFT:04x}."
    elif _is_warning_type(swapped):
        slip = f" It looks little-endian: 0x{swapped:04x} is {warning_type_name(swapped)}."
    if is_defined := value >> TYPE_SHIFT < len(WARNING_TYPES):
        fault = f"has spare bits set. Handsets pass those over, and take it as {warning_type_name(value)}"
    else:
        fault = f"is of type {value >> TYPE_SHIFT}, which is reserved. Handsets cannot say what the danger is"
    return Mistake(f"the Warning Type 0x{value:04x} {fault}.{slip}", only_warning=is_defined and not slip)


def _is_warning_type(value: int) -> bool:
    return value >> TYPE_SHIFT < len(WARNING_TYPES) and not value & SPARE


@rule(
    "reserved-identifier",
    "error",
    "wrote under a message identifier that networks shall not transmit, such as 4365",
    source="TS 23.041 9.4.1.2.2",
)
def reserved_identifier(event: DecodedWrite) -> Mistake | None:
    message_id = event.request.message.message_id
    if not (ids := reserved_range(message_id)):
        return None
    return Mistake(
        f"the identifiers {ids[0]} to {ids[-1]} are kept for future standards, and a network shall not transmit them."
        f" No standard tells a handset to listen for {message_id}."
    )


@rule(
    "airs-nothing",
    "error",
    "wrote no content, NR cells in a request for E-UTRA or the reverse, a count and period that no cell airs, or a"
    " first write with the old serial number 0 or 0xffff. Only a warning for an alert with a blank text",
    cbsp="TS 23.041 9.2.2",
    sabp="TS 25.419 8.2.2; TS 23.041 9.2.2",
    sbcap="TS 36.413 8.12.1.2 and 8.12.1.3; in 5G, TS 38.413 8.9.1.2 and 8.9.1.4",
    n50="TS 38.413 8.9.1.2 and 8.9.1.4",
)
def airs_nothing(event: DecodedWrite | Wrote) -> Mistake | None:
    if isinstance(event, Wrote):
        return _replaces_nothing(event) if event.request.old_serial in _PLACEHOLDERS else None
    request, message = event.request, event.request.message
    noted = remarked(request, Lapse.AIRS_NOTHING, " The write is accepted all the same.")
    if noted or not isinstance(message, Message) or message.is_empty:
        return noted
    if not event.frame.link.protocol.semantics.is_aired(message, request.concurrent):
        why = "0 needs the concurrent flag" if message.period else "a period of 0 goes only with 1 broadcast"
        return Mistake(
            f"{message.count} broadcasts are requested at a period of {message.period} s, and {why}."
            " The write is accepted, and no cell airs the text."
        )
    if event.faults.is_blank:
        return Mistake("the text is empty. Handsets sound the alert, if at all, with nothing to read.", None, True)
    return None


def _replaces_nothing(event: Wrote) -> Mistake | None:
    """Any other old serial number may be that of a message from before the journal began."""
    message, old = event.request.message, event.request.old_serial or 0
    if event.taken or not event.refused(Cause.MESSAGE_NOT_IDENTIFIED) or old >> 4 == message.serial >> 4:
        return None
    if any(one.heard and one.message.message_id == message.message_id for one in event.pool.history):
        return None
    return Mistake(
        f"an Old Serial Number, even 0x{old:04x}, makes this a replace. There is nothing to replace, so it is"
        " refused, and nobody is warned. A first write leaves that element out."
    )

"""Where the three CBC protocols differ, and the rules that need only one frame."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

from bscd.cbs.diagnostics import Lapse
from bscd.cbs.message import ETWS_IDS, MAX_PAGES, PAGE_CONTENT, Category, Emergency, Message
from bscd.cbs.primitives import Kill, Primitive, WriteReplace
from bscd.clock.units import SECOND, SLOT
from bscd.journal.pages import impossible_length, page_breaches
from bscd.journal.rules import Breach
from bscd.journal.warning_type import warning_type_breaches
from bscd.wire import cb_data, wea
from bscd.wire.cbc_protocol import CbcProtocol
from bscd.wire.cbsp import PORT as CBSP_PORT
from bscd.wire.cbsp import dissect as cbsp
from bscd.wire.cbsp.codec import Cbsp
from bscd.wire.cbsp.elements import Tag
from bscd.wire.cbsp.layout import spans
from bscd.wire.cbsp.periods import MAX_REPETITION, Dialect, RepetitionPeriod
from bscd.wire.dissection import Dissection
from bscd.wire.errors import MalformedError
from bscd.wire.sabp import PORT as SABP_PORT
from bscd.wire.sabp import dissect as sabp
from bscd.wire.sabp.codec import Sabp
from bscd.wire.sbcap import PORT as SBCAP_PORT
from bscd.wire.sbcap import PPID
from bscd.wire.sbcap import dissect as sbcap
from bscd.wire.sbcap.codec import Sbcap

_LAPSES_SHOWN = 3
_LAPSE_RULES = {
    Lapse.AIRS_NOTHING: ("airs-nothing", " The write is accepted all the same."),
    Lapse.NO_CHANNEL: ("no-channel", ""),
    Lapse.IRREGULAR: ("irregular", " bscd goes on, and a stricter controller may not."),
}
_FOREIGN = {(b"GET ", b"POST", b"PUT ", b"HEAD", b"OPTI"): "HTTP", (b"\x16\x03",): "TLS", (b"SSH-",): "SSH"}


class Rulebook(ABC):
    """For one connection, since what a CBC has sent on it can settle how its next frame is read."""

    radio: ClassVar[str]
    name: ClassVar[str]
    port: ClassVar[int]
    titles: ClassVar[Mapping[str, str]] = {}  # of the types that its standard has other names for
    in_blocks: ClassVar = False  # a handset gets pages in whole blocks, and no used length
    keeps_link: ClassVar = True  # between requests, and hears of failures on it
    names_results: ClassVar = True  # an answer says in which cells the request failed
    emergency_apart: ClassVar = False  # a primary notification has its own kill, restart and failure
    replaces_unasked: ClassVar = False  # there is no old serial number
    _head_elements: ClassVar = 5  # of a dissection

    def __init__(self, protocol: CbcProtocol) -> None:
        self.protocol = protocol

    @staticmethod
    @abstractmethod
    def new_protocol(dialect: Dialect) -> CbcProtocol: ...

    @abstractmethod
    def _dissect(self, octets: bytes) -> Dissection: ...

    def dissect(self, octets: bytes) -> Dissection:
        found = self._dissect(octets)
        for starts, name in _FOREIGN.items():
            if found.flaw and octets.startswith(starts):
                return found._replace(flaw=found.flaw._replace(hint=f"this is {name}, sent to the wrong port"))
        return found

    def title(self, frame: bytes) -> str:
        return self.dissect(frame).title

    def flaw_in(self, octets: bytes, otherwise: str = "it is cut short") -> str:
        title, elements, flaw, _ = self.dissect(octets)
        if flaw is None:
            return f"{title}: {otherwise}"
        names = [one.name for one in elements if one.offset + one.size <= flaw.offset][self._head_elements :]
        place = f"at offset {flaw.offset}" + (f", after {', '.join(dict.fromkeys(names))}" if names else "")
        return f"{title}, {place}: {flaw.reason}" + (f" (likely cause: {flaw.hint})" if flaw.hint else "")

    def rejected(self, frame: bytes, reason: str) -> Breach:
        rule = "used-length" if "used length" in reason else "malformed"
        return Breach(rule, f"{self.flaw_in(frame, reason)}. A controller carries out none of it.")

    def breaches(self, frame: bytes, primitive: Primitive) -> Iterator[Breach]:
        if isinstance(primitive, WriteReplace):
            if isinstance(primitive.message, Message):
                yield from self._message_breaches(frame, primitive, primitive.message)
            if primitive.emergency:
                yield from warning_type_breaches(primitive.emergency.warning_type)
        for lapse, (rule, ending) in _LAPSE_RULES.items() if primitive.remarks else ():
            if details := [remark.detail for remark in primitive.remarks if remark.lapse is lapse]:
                detail = "; ".join(details[:_LAPSES_SHOWN]) + "; and more" * (len(details) > _LAPSES_SHOWN)
                yield Breach(rule, f"{detail}.{ending}")

    def least_seconds(self, request: WriteReplace, message: Message | Emergency) -> float | None:
        """How long a message is sure to be on air. None for one that never is."""
        if isinstance(message, Emergency):
            return 0  # the controller decides
        return (message.count - 1) * self._least_gap(message) if message.count else math.inf

    def ppid_breach(self, ppid: int) -> Breach | None:
        return None

    def _least_gap(self, message: Message) -> float:
        """A background message may go more often than its period asks (GSM 03.41 9.2.7)."""
        return 0 if message.category is Category.BACKGROUND else message.period

    def _message_breaches(self, frame: bytes, request: WriteReplace, message: Message) -> Iterator[Breach]:
        yield from page_breaches(message)


class CbspRules(Rulebook):
    radio, name, port = "gsm", "cbsp", CBSP_PORT
    in_blocks = True
    emergency_apart = True
    _head_elements = 2

    def __init__(self, protocol: CbcProtocol) -> None:
        super().__init__(protocol)
        self._dialect = protocol.dialect if isinstance(protocol, Cbsp) else Dialect.AUTO
        self._doubts: list[str] = []
        self._period = RepetitionPeriod(self._dialect, self._doubts.append)

    @staticmethod
    def new_protocol(dialect: Dialect) -> CbcProtocol:
        return Cbsp(dialect)

    def _dissect(self, octets: bytes) -> Dissection:
        return cbsp.dissect(octets, self._dialect)

    def rejected(self, frame: bytes, reason: str) -> Breach:
        if reason.startswith("repetition period"):
            period = next(frame[start + 1 : end] for tag, start, end in spans(frame) if tag is Tag.REPETITION_PERIOD)
            if any(1 <= slots <= MAX_REPETITION for slots in cbsp.readings(period).values()) and self._is_set():
                return self._other_dialect(period, "so it refuses the write")
        return super().rejected(frame, reason)

    def breaches(self, frame: bytes, primitive: Primitive) -> Iterator[Breach]:
        if isinstance(primitive, Kill) and not primitive.cells:
            yield Breach("empty-cell-list", "this KILL names no cell, so it ends nothing. A BSC may refuse it.")
        yield from super().breaches(frame, primitive)

    def least_seconds(self, request: WriteReplace, message: Message | Emergency) -> float | None:
        if isinstance(message, Emergency):
            return message.seconds or math.inf
        return super().least_seconds(request, message)

    def _least_gap(self, message: Message) -> float:
        return super()._least_gap(message) * SLOT / SECOND

    def _message_breaches(self, frame: bytes, request: WriteReplace, message: Message) -> Iterator[Breach]:
        if self._is_set() or message.period > 0x0F:  # else the octets can say no more than the primitive
            read = list(spans(frame))
            period = next(frame[start + 1 : end] for tag, start, end in read if tag is Tag.REPETITION_PERIOD)
            yield from self._period_breaches(period)
            lengths = [frame[start + 1] for tag, start, _ in read if tag is Tag.CONTENT]
            if max(lengths) > PAGE_CONTENT and all(page.used for page in message.pages):  # the dialect has mended it
                yield impossible_length(lengths)
        yield from page_breaches(message)

    def _is_set(self) -> bool:
        return self._dialect is not Dialect.AUTO

    def _period_breaches(self, period: bytes) -> Iterator[Breach]:
        slots = self._period.decode(int.from_bytes(period))
        if self._doubts:
            self._doubts.clear()
            yield Breach(
                "period-coding",
                f"{_both(period)}. bscd took {slots}, and a BSC of the other dialect airs the message at another rate."
                " Set cbsp.dialect to that of your BSC.",
            )
        elif self._dialect is Dialect.STANDARD and period[1] > 0x0F:
            yield self._other_dialect(period, f"so it airs the message every {slots} slots")

    def _other_dialect(self, period: bytes, outcome: str) -> Breach:
        return Breach(
            "period-coding",
            f"{_both(period)}. It is written in the other dialect than this BSC's, {self._dialect.value}, {outcome}.",
        )


def _both(period: bytes) -> str:
    slots = cbsp.readings(period)
    return (
        f"the Repetition Period 0x{period.hex()} is {slots[Dialect.STANDARD]} slots in the 3gpp dialect and"
        f" {slots[Dialect.OSMOCOM]} in the osmocom dialect"
    )


class SabpRules(Rulebook):
    radio, name, port = "umts", "sabp", SABP_PORT
    keeps_link = False  # TS 25.419 5

    @staticmethod
    def new_protocol(dialect: Dialect) -> CbcProtocol:
        return Sabp()

    def _dissect(self, octets: bytes) -> Dissection:
        return sabp.dissect(octets)


class SbcapRules(Rulebook):
    radio, name, port = "lte", "sbcap", SBCAP_PORT
    titles: ClassVar = {
        "write_replace": "WRITE-REPLACE WARNING REQUEST",
        "write_replace_complete": "WRITE-REPLACE WARNING RESPONSE",
        "write_replace_failure": "WRITE-REPLACE WARNING RESPONSE",
        "write_replace_indication": "WRITE-REPLACE WARNING INDICATION",
        "kill": "STOP WARNING REQUEST",
        "kill_complete": "STOP WARNING RESPONSE",
        "kill_failure": "STOP WARNING RESPONSE",
        "kill_indication": "STOP WARNING INDICATION",
        "restart": "PWS RESTART INDICATION",
        "failure": "PWS FAILURE INDICATION",
    }
    names_results = False
    replaces_unasked = True

    @staticmethod
    def new_protocol(dialect: Dialect) -> CbcProtocol:
        return Sbcap()

    def _dissect(self, octets: bytes) -> Dissection:
        return sbcap.dissect(octets)

    def breaches(self, frame: bytes, primitive: Primitive) -> Iterator[Breach]:
        yield from super().breaches(frame, primitive)
        if not isinstance(primitive, WriteReplace):
            return
        message_id = primitive.message.message_id
        is_etws = message_id in ETWS_IDS or primitive.emergency is not None
        if is_etws and primitive.concurrent:
            yield Breach(
                "concurrent-flag",
                f"message {message_id} is an ETWS warning, and has the Concurrent Warning Message Indicator. An eNB"
                " airs its text as CMAS, in SIB12, and lets it replace no earlier warning.",
            )
        elif not is_etws and not primitive.concurrent:
            yield Breach(
                "concurrent-flag",
                f"message {message_id} is no ETWS warning, and lacks the Concurrent Warning Message Indicator. An eNB"
                " treats it as ETWS, in SIB11: it replaces what is on air there, and the next such write replaces it.",
            )

    def ppid_breach(self, ppid: int) -> Breach | None:
        if ppid == PPID:
            return None
        slip = f", which is {PPID} in the host's order of octets" if ppid == PPID << 24 else ""
        detail = f"SCTP's payload protocol identifier is 0x{ppid:08x}{slip}. SBc-AP has {PPID}, sent big-endian"
        return Breach("wrong-ppid", f"{detail}, and an MME may drop a message with any other.")

    def least_seconds(self, request: WriteReplace, message: Message | Emergency) -> float | None:
        if isinstance(message, Message) and not _is_broadcast(message, request.concurrent):
            return None
        return super().least_seconds(request, message)

    def _message_breaches(self, frame: bytes, request: WriteReplace, message: Message) -> Iterator[Breach]:
        if not message.is_empty and not _is_broadcast(message, request.concurrent):
            why = "a period of 0 goes only with 1 broadcast" if not message.period else "0 needs the concurrent flag"
            detail = f"{message.count} broadcasts are requested at a period of {message.period} s, and {why}."
            yield Breach("airs-nothing", f"{detail} The MME accepts that, and no eNB airs the text.")
        if message.coordinates and not request.concurrent:
            detail = "without the concurrent flag the text goes in SIB11, which has no field for the warning area"
            yield Breach("coordinates", f"{detail}. Handsets show the alert wherever they are.")
        if message.raw:
            yield _not_pages(message.raw)
        try:
            wea.decode_area(message.coordinates)
        except MalformedError as error:
            yield Breach(
                "coordinates", f"the warning area is broken {error}. Handsets show the alert wherever they are."
            )
        try:
            if message.message_id == wea.TRIGGER_ID and message.pages:
                wea.decode_trigger(message.pages[0].content)
        except MalformedError as error:
            yield Breach("coordinates", f"{error}. Handsets do not test their position again.")
        yield from super()._message_breaches(frame, request, message)


def _not_pages(content: bytes) -> Breach:
    try:
        pages = cb_data.decode(content)
        if any(page.used > PAGE_CONTENT for page in pages):
            return impossible_length([page.used for page in pages])
        reason = f"the content has {len(content)} octets, and its {len(pages)} pages take {len(cb_data.encode(pages))}"
        reason = (
            f"the content has {len(pages)} pages, and {MAX_PAGES} is the most" if len(pages) > MAX_PAGES else reason
        )
    except MalformedError as error:
        reason = str(error)
    return Breach("malformed", f"{reason}. The network airs it as it is, and a handset may show nothing.")


def _is_broadcast(message: Message, concurrent: bool) -> bool:
    """TS 38.413 8.9.1.2"""
    return (message.count > 0 or concurrent) if message.period else message.count == 1


RULEBOOKS: dict[str, type[Rulebook]] = {book.radio: book for book in (CbspRules, SabpRules, SbcapRules)}

"""A controller's side of its CBC link, without the socket: frames in, jobs and frames out."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bscd.cbs.cause import Cause
from bscd.cbs.controller import Controller
from bscd.cbs.jobs import Job
from bscd.cbs.message import Emergency
from bscd.cbs.primitives import (
    Answer,
    CellRequest,
    ErrorIndication,
    KeepAlive,
    Primitive,
    WriteReplace,
    blank_answer,
    error_about,
    type_name,
)
from bscd.config.actions import Faults
from bscd.network.addresses import Sender, address_of
from bscd.network.capture import Capture
from bscd.radios import radio_of
from bscd.schema.controller import ControllerTable
from bscd.wire.cbsp.periods import code_of
from bscd.wire.errors import RejectedError

_CELLS_LOGGED = 5


class CbcPort:
    """What outlasts a connection."""

    def __init__(self, controller: Controller, table: ControllerTable, capture: Capture | None, index: int) -> None:
        self.controller = controller
        self.table = table
        self.radio = radio_of(table.kind)
        self.capture = capture
        self.address = address_of(Sender.CBC, index)
        self.session: CbcSession | None = None
        self.faults = Faults()
        self.messages: Counter[tuple[str, str]] = Counter()  # by direction and type
        self.failures: Counter[Cause] = Counter()
        self.radio.protocol(table.link, print)  # so that no import holds up the radio later

    def set_faults(self, faults: Faults) -> None:
        self.controller.log.info("faults set", **faults.model_dump(exclude_defaults=True))
        self.faults = faults.model_copy(update={"drop": False})
        if faults.drop and self.session:
            self.session.hang_up()

    def next_faults(self) -> Faults:
        faults = self.faults
        if faults.count is not None:
            self.faults = faults.model_copy(update={"count": faults.count - 1}) if faults.count > 1 else Faults()
        return faults


@dataclass(slots=True)
class Exchange:
    """One frame from the CBC. Its job, if it has one, is to be checked and applied before it is answered."""

    request: Primitive | None = None
    job: Job | None = None
    reply: Primitive | None = None
    delay: float = 0
    withhold: bool = False


class CbcSession:
    def __init__(self, port: CbcPort, peer: str, hang_up: Callable[[], None]) -> None:
        self.peer = peer
        self.hang_up = hang_up
        self.log = port.controller.log
        self.keep_alive: int | None = None  # seconds, as the CBC last announced
        self._port = port
        self._protocol = port.radio.protocol(
            port.table.link, lambda doubt: self.log.warning("ambiguous period", detail=doubt)
        )
        self._conversation = None
        if port.capture:
            self._conversation = port.capture.tcp(
                port.address, port.radio.cbc_port, we_listen=not port.table.link.connect
            )
        port.session = self
        self.log.info("cbc connected", peer=peer)

    def close(self, reason: str) -> None:
        self._port.session = None
        if self._conversation:
            self._conversation.closed()
        self.log.info("cbc disconnected", peer=self.peer, reason=reason)

    def frames(self, data: bytes) -> Iterator[bytes]:
        """Raises FramingError."""
        return self._protocol.framer.feed(data)

    def encode(self, primitive: Primitive) -> bytes:
        frame = self._protocol.encode(primitive)
        self._port.messages["sent", type_name(primitive)] += 1
        if isinstance(primitive, Answer):
            self._port.failures.update(refusal.cause for refusal in primitive.refusals)
        elif isinstance(primitive, ErrorIndication):
            self._port.failures[primitive.cause] += 1
        if self._conversation:
            self._conversation.sent(frame)
        return frame

    def read(self, frame: bytes, between_steps: Callable[[], None] = lambda: None) -> Exchange:
        """Decoding the longest list takes milliseconds, and so does finding its cells."""
        if self._conversation:
            self._conversation.received(frame)
        try:
            request = self._protocol.decode(frame)
        except RejectedError as error:
            self._port.messages["received", "malformed"] += 1
            self.log.warning("request not understood", reason=str(error))
            return Exchange(reply=error.answer)
        self._port.messages["received", type_name(request)] += 1
        if isinstance(request, ErrorIndication):
            self.log.warning("cbc reports an error", cause=request.cause.label, message=request.message_id)
            return Exchange()
        if not isinstance(request, CellRequest | KeepAlive):
            self.log.warning("request not understood", reason=f"a CBC does not send {type_name(request)}")
            return Exchange(reply=ErrorIndication(Cause.UNRECOGNISED_MESSAGE))
        faults = self._port.next_faults()
        exchange = Exchange(request, delay=faults.delay, withhold=faults.withhold)
        if isinstance(request, KeepAlive):
            self.keep_alive = request.seconds
            exchange.reply = blank_answer(request)
            return exchange
        between_steps()
        job = self._port.radio.job_for(self._port.controller, request)
        if job.result_count > self._protocol.max_results:
            self.log.warning("request not understood", reason="it names more cells than an answer can")
            exchange.reply = error_about(request, Cause.VALUE_INVALID)
        elif faults.refuse is not None:
            job.refuse(job.areas, faults.refuse)
            exchange.reply = job.answer()
        else:
            exchange.job = job
        return exchange

    def answer(self, exchange: Exchange) -> bytes | None:
        if exchange.job:
            exchange.reply = exchange.job.answer()
        return self.encode(exchange.reply) if exchange.reply and not exchange.withhold else None

    def note(self, exchange: Exchange) -> None:
        """Log an exchange. This is apart from `answer` so that the CBC does not wait for it."""
        request, answer = exchange.request, exchange.reply
        if isinstance(request, KeepAlive):
            self.log.info("keep_alive", seconds=request.seconds, code=f"0x{code_of(request.seconds):02x}")
        elif request and isinstance(answer, Answer):
            details = _answer_details(answer) | (_write_details(request) if isinstance(request, WriteReplace) else {})
            self.log.info(type_name(answer), **details, **({"withheld": True} if exchange.withhold else {}))


def _answer_details(answer: Answer) -> dict[str, object]:
    cells = [*answer.cells[:_CELLS_LOGGED], *(refusal.cell for refusal in answer.refusals[:_CELLS_LOGGED])]
    total = len(answer.cells) + len(answer.refusals)
    names = [f"{cell.lac}/{cell.ci}" if cell.plmn and cell.ci is not None else str(cell) for cell in cells]
    serial = answer.old_serial if answer.new_serial is None else answer.new_serial
    details: dict[str, object] = {
        "cell": ",".join(names) + (f" and {total - len(names)} more" if total > len(names) else "")
    }
    if serial is not None:
        details |= {"message": answer.message_id, "serial": f"0x{serial:04x}"}
    if answer.refusals:
        details |= {
            "refused": len(answer.refusals),
            "cause": ",".join(sorted(cause.label for cause in {cause for _, cause in answer.refusals})),
        }
    return details


def _write_details(request: WriteReplace) -> dict[str, object]:
    message = request.message
    if isinstance(message, Emergency):
        return {"warning_seconds": message.seconds, "code": f"0x{code_of(message.seconds):02x}"}
    details: dict[str, object] = {
        "pages": len(message.pages),
        "period": message.period,
        "count": message.count,
    }
    if not all(page.used for page in message.pages):
        details["note"] = "a used length of 0 is taken as a full page"
    return details

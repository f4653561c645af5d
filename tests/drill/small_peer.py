"""The small CBC's side toward one controller, or one pool: it sends what makes the areas hold what they should."""

import os
import select
import socket
import time
from collections import defaultdict
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import count

from bscd.cbs.cause import Cause
from bscd.cbs.identity import ALL_CELLS, Naming
from bscd.cbs.message import Channel, Emergency
from bscd.cbs.primitives import Answer, ErrorIndication, Failure, Indication, Kill, Reset, Restart, WriteReplace
from bscd.schema.n50 import N50Link
from bscd.wire.protocols import PROTOCOLS
from tests.drill.small_links import N50Callback, N50Requests, Stream

ANSWER_SECONDS = 1.2
_REDIAL_SECONDS = 0.25
_RETRY_SECONDS = 0.3
_DUPLICATE_SECONDS = 2
_ALREADY_SO = (Cause.REFERENCE_ALREADY_USED, Cause.MESSAGE_NOT_IDENTIFIED)


class Peer:
    """It connects `to` each member of a pool, or is connected to at `listener`. With both, as SABP has it, it opens a
    connection for each request and takes reports at `listener`; on N50 that is its callback. `areas` has the position
    of each. `link` is the table of the link that it uses."""

    def __init__(self, cbc, radio, link, areas, to=(), listener=None):
        self._cbc, self._areas, self._to, self._listener = cbc, areas, to, listener
        self._new_protocol = lambda: radio.protocol(link, print)
        self._is_n50 = isinstance(link, N50Link)
        self._is_pws = PROTOCOLS[radio.table.protocol].semantics.by_whole_serial
        self._has_emergency_apart = PROTOCOLS[radio.table.protocol].semantics.emergency_apart
        self._per_request = bool(to and listener) and not self._is_n50
        self._links = {}  # by address; those that were accepted, by themselves
        self._wake_up, self._waker = os.pipe()
        self._down, self._restarted_at = set(), {}
        self._next_dial, self._losses, self._answers = 0, 0, []
        self._spare_codes = count(1023, -1)
        self._fresh = self.must_hang_up = False
        self.forget()

    def forget(self):
        self._sure = defaultdict(set)  # by message, the areas that hold it
        self._maybe = defaultdict(set)  # and those that may
        self._given_up = defaultdict(set)  # and those where a defect keeps it from being written
        self._not_before = {}
        self._nodes = defaultdict(dict)  # by message, the node of each area that awaits a reload
        self._later = []  # requests, each with its time
        self._stuck, self._losses = False, 0

    @property
    def is_linked(self):
        return any(key in self._links for key in self._to or self._links)

    @property
    def is_ready(self):
        return self._per_request or (self.is_linked and all(key in self._links for key in self._to))

    def wake(self):
        os.write(self._waker, b".")

    def close(self):
        self._hang_up()
        if self._listener:
            self._listener.close()
        os.close(self._waker)
        os.close(self._wake_up)

    def run(self):
        while self._cbc.is_open:
            if self.must_hang_up:
                self.must_hang_up = False
                self._hang_up()
            self._dial()
            with self._cbc.lock:
                request = None if self._stuck or not (self.is_linked or self._per_request) else self._next_request()
            if request:
                in_turn = self._cbc.has("serves one controller at a time")
                time.sleep(0.3 * in_turn * self._cbc.peers.index(self))
                with self._cbc.one_at_a_time if in_turn else nullcontext():
                    self._exchange(*request)
            else:
                self._listen(0.001 if self._cbc.has("hammers") else 0.05)

    # What to send

    def _wanted(self):
        """Each message, with its alert and its areas."""
        cbc, wanted = self._cbc, {}
        for alert in reversed(cbc.alerts):
            areas = [area for area, at in self._areas.items() if cbc.covers(alert, at)]
            areas = areas[:-1] if cbc.has("leaves out a cell") else areas
            texts = [] if cbc.has("sends no ETWS text") else alert.messages
            for message in [alert.primary] * bool(alert.primary and (self._has_emergency_apart or not texts)) + texts:
                wanted[message] = alert, areas
        return wanted

    def _next_request(self):
        """And the message and the areas that it is about."""
        now, wanted = time.monotonic(), self._wanted()
        if self._later and self._later[0][0] < now:
            return self._later.pop(0)[1], None, ()
        writes, kills = [], []
        for message, (alert, areas) in wanted.items():
            served = self._sure[message] | self._given_up[message] | self._down
            if (lacking := [area for area in areas if area not in served]) and self._not_before.get(message, 0) < now:
                writes.append(self._write(alert, message, lacking))
        for message, areas in list(self._maybe.items()):
            surplus = [area for area in self._areas if area in areas - set(wanted.get(message, ((), ()))[1])]
            if not areas and message not in wanted:
                for known in (self._maybe, self._sure, self._given_up, self._not_before, self._nodes):
                    known.pop(message, None)
            elif surplus and self._not_before.get(message, 0) < now:
                kills.append((self._kill(message, surplus), message, surplus))
            elif surplus:  # a write beside it could be refused as a duplicate, and be taken for done
                writes = [one for one in writes if one[0].old_serial or _reference(one[1]) != _reference(message)]
        replacing = [one for one in writes if one[0].old_serial is not None]
        return next(iter([*replacing, *kills, *writes]), None)

    def _write(self, alert, message, areas):
        cbc, old = self._cbc, None
        if self._is_pws:
            node = self._nodes[message].get(areas[0])  # TS 29.168 4.3.3E.2
            areas = [area for area in areas if self._nodes[message].get(area) == node]
            only_pws = {"enb": node, "concurrent": not alert.primary, "wants_indication": True}
            return WriteReplace(areas, message, primary=alert.primary, **only_pws), message, areas
        for held, holders in self._sure.items():
            same = type(held) is type(message) and (held.message_id, held.serial >> 4) == _reference(message)
            if same and held.serial != message.serial and holders & set(areas):
                old, areas = held.serial, [area for area in areas if area in holders]
        named = areas + [areas[0]._replace(ci=999)] * cbc.has("names a cell that is not there")
        primary = None if self._has_emergency_apart else alert.primary
        return WriteReplace(named, message, old, self._channel(message), primary), message, areas

    def _kill(self, message, areas):
        cbc = self._cbc
        if cbc.has("cancels by resetting"):
            return self._reset()
        if cbc.has("kills in one cell"):
            areas = areas[:1]
        if cbc.has("kills only where cells work"):
            areas = [area for area in areas if area not in self._down] or areas
        if cbc.has("writes it again after the kill"):
            self._later.append((time.monotonic() + 0.05, WriteReplace(areas, message, concurrent=self._is_pws)))
        serial = message.serial ^ 0x2000 * cbc.has("kills another serial number")
        return Kill(areas, message.message_id, serial, self._channel(message))

    def _channel(self, message):
        if isinstance(message, Emergency):
            return None
        return Channel.EXTENDED if self._cbc.has("uses the extended channel") else Channel.BASIC

    def _reset(self):
        return Kill([ALL_CELLS], 0, 0, stop_all=True) if self._is_pws else Reset(list(self._areas))

    def _exchange(self, request, message, areas):
        cbc, sure, maybe = self._cbc, self._sure, self._maybe
        writes = isinstance(request, WriteReplace)
        if message and writes:
            maybe[message] |= set(areas)
        answer = self._ask(request)
        if not message or sure is not self._sure:
            return
        done = set()
        if isinstance(answer, Answer) and answer.cause is None:
            done = set(areas) - {self._area(cell) for cell, cause in answer.refusals if cause not in _ALREADY_SO}
            if getattr(request, "wants_indication", False) and not cbc.has("ignores indications"):
                indication = self._await(Indication)
                done &= {self._area(cell) for cell in indication.cells} if indication else set()
        if answer and cbc.has("ignores a refusal" if writes else "ignores a refused kill"):
            done = set(areas)
        if not answer and writes and cbc.has("sends it again as new"):
            self._later.append((0, replace(request, message=replace(message, serial=message.serial ^ 0x2000))))
        with cbc.lock:
            for held in [one for one in sure if writes and _reference(one) == _reference(message)]:
                if held.serial == request.old_serial and type(held) is type(message):
                    sure[held] -= set(areas) if not answer else done
                    maybe[held] -= done
            if writes:
                sure[message] |= done
                maybe[message] |= done  # a restart that was reported meanwhile may have come before the write
                for area in done:
                    self._nodes[message].pop(area, None)
            else:
                sure[message] -= set(areas)
                maybe[message] -= done
            if done != set(areas):
                self._not_before[message] = time.monotonic() + _RETRY_SECONDS

    # What it hears

    def _area(self, ref):
        return ref._replace(naming=Naming.ECGI, lac=None) if self._is_pws else ref

    def _restarted(self, restart):
        cbc, now, areas = self._cbc, time.monotonic(), list(map(self._area, restart.cells))
        missed = self._down & set(areas)
        self._down -= missed
        if self._is_pws and not cbc.has("acts on each duplicate"):
            areas = [area for area in areas if now - self._restarted_at.get(area, -99) > _DUPLICATE_SECONDS]
        self._restarted_at |= dict.fromkeys(areas, now)
        for message in self._wanted() if restart.enb else ():
            self._nodes[message] |= dict.fromkeys(areas, restart.enb)
        areas = areas[:1] if cbc.has("reloads the first cell only") else areas
        for message in self._wanted():
            if cbc.has("reloads only where it wrote") or (cbc.has("trusts data available") and not restart.data_lost):
                self._given_up[message] |= missed - self._sure[message]
        if cbc.has("never reloads") or (cbc.has("ignores the greeting") and self._fresh):
            return
        if areas and (wrong := self._wrong_reloads(restart)) is not None:
            when = now + 1.2 * cbc.has("reloads what was cancelled a while ago")
            self._later += [(when, WriteReplace(areas, one, enb=restart.enb, concurrent=self._is_pws)) for one in wrong]
            if not cbc.defect.startswith(("reloads what was cancelled", "reloads everywhere")):
                return
        for message in list(self._maybe) if restart.data_lost else ():
            self._sure[message] -= set(areas)
            if not self._is_pws:  # an eNB says that it has lost its data even where it has not
                self._maybe[message] -= set(areas)

    def _wrong_reloads(self, restart):
        alerts = self._cbc.alerts
        match self._cbc.defect:
            case "reloads under a new serial number" | "acts on each duplicate":
                code = 0x4000 | next(self._spare_codes) << 4
                return [replace(one.messages[0], serial=code) for one in alerts]
            case "reloads the first text":
                return [(one.earlier or [one])[0].messages[0] for one in alerts]
            case "reloads its newest alert":
                return [one.messages[0] for one in alerts[:1]]
            case "reloads what was cancelled" | "reloads what was cancelled a while ago":
                return [one.messages[0] for one in self._cbc.ended[-1:]]
            case "reloads everywhere":
                return [one.messages[0] for one in alerts]

    def _failed(self, failure):
        areas = [self._area(refusal.cell) for refusal in failure.refusals]
        self._down |= set(areas)
        for message in self._wanted() if self._cbc.has("kills in a failed cell") else ():
            self._later.append((0, Kill(areas, message.message_id, message.serial)))

    # The links

    def _ask(self, request):
        self._fresh = False
        if self._per_request:
            self._connect(self._to[0])
        usable = self._to[:1] if self._per_request or self._cbc.has("keeps to one member") else self._to or self._links
        if not (key := next((key for key in usable if key in self._links), None)):
            time.sleep(_REDIAL_SECONDS / 2)
            return None
        self._answers.clear()
        self._links[key].send(request)
        answer = self._await(Answer | ErrorIndication, key)
        self._stuck = not answer and key in self._links and self._cbc.has("waits for ever")
        if self._per_request or not (answer or self._cbc.has("waits for ever", "never notices a dead link")):
            self._lose(key)
        return answer

    def _await(self, kind, key=None):
        seconds = {"sends it again as new": 0.3, "serves one controller at a time": 2.5}
        deadline = time.monotonic() + seconds.get(self._cbc.defect, ANSWER_SECONDS)
        while not (found := [one for one in self._answers if isinstance(one, kind)]):
            if (left := deadline - time.monotonic()) < 0 or (key and key not in self._links):
                self._listen(0)  # a busy host may have kept it waiting
                return next((one for one in self._answers if isinstance(one, kind)), None)
            self._listen(left)
        return found[0]

    def _listen(self, seconds):
        accepts = self._listener and not (self._cbc.has("never reconnects") and self._losses)
        keys = {link: key for key, link in self._links.items()}
        for source in select.select([self._wake_up, *keys, *[self._listener] * bool(accepts)], [], [], seconds)[0]:
            if source == self._wake_up:
                os.read(source, 4096)
            elif source is self._listener:
                sock = source.accept()[0]
                self._adopt(sock, N50Callback(sock) if self._is_n50 else Stream(sock, self._new_protocol, self._cbc))
            elif (primitives := source.receive()) is None:
                self._lose(keys[source])
            else:
                with self._cbc.lock:
                    self._hear(primitives)

    def _hear(self, primitives):
        for primitive in primitives:
            match primitive:
                case Restart(emergency=False):
                    self._restarted(primitive)
                case Failure(emergency=False):
                    self._failed(primitive)
                case Answer() | ErrorIndication() | Indication():
                    self._answers = [*self._answers[-20:], primitive]

    def _dial(self):
        cbc = self._cbc
        missing = [] if self._per_request else [address for address in self._to if address not in self._links]
        most = {"never reconnects": 0, "gives up after ten tries": 10}.get(cbc.defect, float("inf"))
        if missing and self._losses <= most and (time.monotonic() > self._next_dial or cbc.has("hammers")):
            # Ten tries must be over within a test's short outage, on a busy host too.
            self._next_dial = time.monotonic() + _REDIAL_SECONDS / (4 if most == 10 else 1)
            for address in missing:
                self._connect(address)

    def _connect(self, address):
        with suppress(OSError):
            sock = socket.create_connection(address, timeout=5)
            if self._is_n50:
                self._adopt(address, N50Requests(sock, f"http://127.0.0.1:{self._listener.getsockname()[1]}/news"))
            else:
                self._adopt(address, Stream(sock, self._new_protocol, self._cbc))

    def _adopt(self, key, link):
        self._links[key], self._fresh = link, True
        if self._cbc.has("resets after reconnecting") and self._losses:
            self._later.append((time.monotonic() + 0.5, self._reset()))  # when the alert has been heard again

    def _lose(self, key):
        if link := self._links.pop(key, None):
            link.close()
            self._losses += 1
            if self._cbc.has("forgets its alerts with the link"):
                with self._cbc.lock:
                    self._cbc.alerts = []
                    self.forget()

    def _hang_up(self):
        for key in list(self._links):
            self._lose(key)


def _reference(message):
    return message.message_id, message.serial >> 4

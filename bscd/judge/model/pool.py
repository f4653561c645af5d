"""What a CBC has written to one controller, or to the members of a pool, and what it owes them.

A request is an event once its answer is known, since that says where it took effect. One that gets no answer is taken
to have succeeded. The rules see each event with the pool as it was before, and the pool then takes the event in.
Where a name leaves doubt about its cells, the CBC has the benefit of it.

In a capture any two MMEs may be a pool, so all share one `Pool`. What is sent through any of them counts for the CBC,
and a message counts against it only at those that it was written through.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence

from bscd.cbs.cause import Cause
from bscd.cbs.message import Emergency, Message
from bscd.cbs.primitives import Answer, ErrorIndication, Failure, Indication, Kill, Primitive, Restart, WriteReplace
from bscd.cbs.semantics import is_newer
from bscd.judge.model.cells import EVERYWHERE, Directory, mask_of
from bscd.judge.model.events import Killed, Overdue, Part, Settled, Unnamed, Updated, Wrote
from bscd.judge.model.frames import Event, Frame
from bscd.judge.model.outages import NEWS_SECONDS, SUDDEN_SECONDS, Links, Loss, Outages
from bscd.judge.model.versions import Endings, History, Stop, Version
from bscd.judge.text.wording import same_content
from bscd.wire.protocols import LinkProtocol

MAX_LOSSES = 65_536  # that wait for their reloads; past that, the oldest is not held against the CBC
MAX_UPDATES = 1024  # that wait for the stops of their old versions; and as many writes, for reloads


class Pool:
    def __init__(
        self, protocol: LinkProtocol, cells: Directory, endings: Endings, others: Callable[["Pool"], list["Pool"]]
    ) -> None:
        self.semantics = protocol.semantics
        self.names_results = protocol.names_results
        self.cells = cells
        self.history = History()
        self.links = Links()
        self.outages = {False: Outages(cells), True: Outages(cells)}  # True: for CBSP's emergencies
        self._keeps_link = protocol.keeps_link
        self._losses: deque[Loss] = deque(maxlen=MAX_LOSSES)
        self._losses_left = 0  # by the last weeding
        self._updates: deque[Updated] = deque(maxlen=MAX_UPDATES)
        self._crossings: deque[Unnamed] = deque(maxlen=MAX_UPDATES)
        self._others = others
        self._endings = endings
        self._endings_heeded = endings.count

    def is_apart(self, version: Version) -> bool:
        return self.semantics.emergency_apart and version.is_primary

    def outages_of(self, version: Version) -> Outages:
        return self.outages[self.is_apart(version)]

    def was_written_elsewhere(self, message_id: int, serial: int) -> bool:
        """To another pool of its radio."""
        return any(one.message.serial == serial for _, one in self._kin_elsewhere(message_id, serial))

    def heed_endings(self, now: float) -> None:
        """A CBC that ends a message need not do so where it cannot be on air. To be called before that changes."""
        since, self._endings_heeded = self._endings_heeded, self._endings.count
        if since == self._endings.count:
            return
        is_unlinked = self.links.is_out_of_reach(keeps_link=self._keeps_link)
        is_unlinked |= not self.cells.is_complete and self._keeps_link and not all(self.links.open.values())
        if is_unlinked or self._losses or self.outages[False].down or self.outages[True].down:
            for version in self.history.running(now):
                if self._endings.has_since(since, version.message, self.semantics):
                    down = self.outages_of(version).down
                    version.take_off(EVERYWHERE if is_unlinked else down | version.owed | version.unsure, now)

    def told(self, frame: Frame, news: Primitive, now: float) -> None:
        self.heed_endings(now)
        if isinstance(news, Failure) and not news.extra:
            refs = [cell for cell, _ in news.refusals]
            self.cells.confirm(refs)
            self.outages[news.emergency].fail(frame, self.cells.surely(refs), self.links.heard_since)
        elif isinstance(news, Restart):
            self._restart(frame, news, now)
        elif isinstance(news, Indication):
            self.cells.confirm(news.cells)

    def lost_frames(self, now: float) -> None:
        """A capture lacks some, which may have ended or reloaded any message, or brought any cell back."""
        for version in self.history:
            version.take_off(EVERYWHERE, now)
            version.stop = None
        self._crossings.clear()
        for outages in self.outages.values():
            outages.failures.clear()

    def overdue(self, time: float, now: float, emit: Callable[[Event], None]) -> None:
        while self._updates and self.links.has_had_time(self._updates[0].frame.time, time):
            self.heed_endings(now)
            update = self._updates.popleft()
            cells = update.cells & update.old.updated & update.old.live(now) & ~self.outages[False].down
            if update.old.ended_seq and not self.cells.is_complete:  # the rest may be of an MME that never had it
                cells &= self.cells.surely([*self.cells.existing()])
            if cells:
                emit(update._replace(cells=cells))
        while self._crossings and self.links.has_had_time(self._crossings[0].frame.time, time):
            crossing, outages = self._crossings.popleft(), self.outages[False]
            if outages.losses[crossing.bit] is crossing.loss and not outages.down >> crossing.bit & 1:
                emit(crossing)
        while self._losses and self.links.has_had_time(self._losses[0].frame.time, time):
            self.heed_endings(now)
            loss = self._losses.popleft()
            outages, owed = self.outages[loss.emergency], {}
            cells = mask_of([bit for bit in loss.bits if outages.losses[bit] is loss])
            for version in self.history.running(now):
                if (lost := version.owed & cells) and self.is_apart(version) == loss.emergency:
                    version.owed &= ~lost
                    version.unsure |= lost & outages.down  # nothing can come back to a cell that has failed again
                    lost = version.written_among(lost & ~outages.down, loss.links)
                    if lost and self._is_answerable(loss, version):
                        owed[version] = lost
            if owed:
                emit(Overdue(loss.frame, self, loss, owed, any(self._is_wanted(one, time, now) for one in owed)))

    def reach(self, request: WriteReplace | Kill, answer: Answer | ErrorIndication | None) -> tuple[int, int, int]:
        """The `surely`, `maybe` and `taken` of its event."""
        surely, maybe = self.cells.reach(request)
        if answer is None:
            return surely, maybe, surely
        if isinstance(answer, ErrorIndication) or answer.cause is not None:
            return surely, maybe, 0
        return surely, maybe, self.cells.taken(request, surely, answer)

    def parts_of(self, request: WriteReplace) -> list[Part]:
        parts = []
        for message in (request.message, request.primary):
            if isinstance(message, Emergency) or (message and not message.is_empty):
                versions = self.history.versions(message.message_id, message.serial)
                kin = [one for one in versions if type(one.message) is type(message)]
                namesakes = [
                    one for one in kin if (one.message.serial, one.channel) == (message.serial, request.channel)
                ]
                parts.append(Part(message, kin, next((o for o in namesakes if same_content(o.message, message)), None)))
        return parts

    def replaced_by(self, request: WriteReplace, parts: Sequence[Part], now: float) -> Sequence[Version]:
        if request.old_serial is not None:
            versions = self.history.versions(request.message.message_id, request.old_serial)
            return [one for one in versions if one.channel == request.channel]
        if not self.semantics.replaces_unnamed(request.concurrent):
            return ()
        own = [part.known for part in parts]
        return [one for one in self.history.running(now) if not one.concurrent and one not in own]

    def write(self, event: Wrote) -> None:
        request, now = event.request, event.now
        if event.answer and self.names_results:
            self.outages[self.semantics.emergency_apart and request.channel is None].accepted(event.frame, event.taken)
        if self._losses and self.semantics.by_whole_serial:
            if request.nodes:
                self._crossings.clear()
            elif (unnamed := event.unnamed_reload()) and unnamed.may_have_crossed:
                self._crossings.append(unnamed)
        lacking = event.refused(Cause.MESSAGE_NOT_IDENTIFIED)
        for version in event.replaced:
            owed = version.owed & lacking  # a replace that finds nothing reloads nothing
            self._end(event, version, event.maybe & ~lacking, everywhere=request.old_serial is not None)
            if owed:
                self.heed_endings(now)
                version.owed, version.successor = owed, request.message.serial
                self.history.put_last(version)
        if event.taken and event.parts and not event.parts[0].known:
            self._supersede(event, event.parts[0])
        self.heed_endings(now)
        for part in event.parts:
            if self._losses:
                self._reload(event, part.message, event.maybe & ~lacking)
            self._air(event, part)

    def kill(self, event: Killed) -> None:
        """Even where it failed, the CBC no longer wants the message, and owes no reload."""
        request = event.request
        if request.stop_all:
            meant = self.history.running(event.now)
        elif self.semantics.by_whole_serial:
            meant = [one for one in event.kin if one.message.serial == request.serial]
        else:
            named = [one for one in event.kin if one.channel == request.channel]
            meant = named if named and self.semantics.emergency_apart else [*event.kin]
        self._endings.add(request.message_id, request.serial, self.semantics)
        for older in event.kin:  # who ends an update does not want back what it updated
            if meant and not request.stop_all and older.seq < meant[0].seq:
                self._endings.add(request.message_id, older.message.serial, self.semantics)
        for version in meant:  # to stop all others too is a reset, after which a CBC writes what it wants
            self._end(event, version, event.maybe, everywhere=version in event.kin)

    def reset(self, cells: int, now: float) -> None:
        opened = min((peer.opened for peer in self.links.peers), default=-math.inf)
        for outages in self.outages.values():  # it starts afresh, and may have missed a restart between connections
            for bit in self.cells.bits(outages.down & cells):
                if (told := outages.failures.get(bit)) and told.time < opened:
                    del outages.failures[bit]
        for version in self.history.running(now):
            version.take_off(cells, now)
            if not version.on_air & ~self.outages_of(version).down and cells & version.heard:
                version.take_off(version.on_air, now)

    def _end(self, event: Settled, version: Version, cells: int, *, everywhere: bool) -> None:
        """With `everywhere`, the request names the message, and may be the one that stops it in its last cells."""
        if version.updated:
            self.links.held_up(event.frame.time)
        while self._crossings and event.frame.time - self._crossings[-1].frame.time <= 2 * NEWS_SECONDS:
            self._crossings.pop()  # the end may have come before the reload's turn
        if version.is_running(event.now):
            self._endings.add(version.message.message_id, version.message.serial, self.semantics)
        asked, version.asked = version.asked, version.asked & ~event.surely
        # A kill that follows a restart may only make room for the reload.
        if everywhere and asked and not version.asked and not version.owed and event.frame.seq > version.latest_seq:
            covers = asked | version.heard & ~self.outages_of(version).down
            version.stop = Stop(event.frame.seq, event.frame.link, asked, covers)
        version.ended = cells | (version.ended if version.ended_seq > version.latest_seq else 0)
        version.ended_seq = max(version.ended_seq, event.frame.seq)
        version.take_off(cells, event.now)

    def _supersede(self, event: Wrote, update: Part) -> None:
        """An update that has moved to other cells has nothing to replace there, and still ends the old version."""
        message_id, serial = update.message.message_id, update.message.serial
        for old in (*update.kin, *(one for _, one in self._kin_elsewhere(message_id, serial))):
            if old.is_running(event.now) and is_newer(serial, old.message.serial) and old not in event.replaced:
                self._endings.add(message_id, old.message.serial, self.semantics)

    def _air(self, event: Wrote, part: Part) -> None:
        request, message, now, seq = event.request, part.message, event.now, event.frame.seq
        version = part.known or Version(message, request.channel, seq, ends=now)
        if version.stop and version.stop.seq > seq:  # it had no answer, and has since been stopped by another way
            return
        if event.taken and not self.semantics.by_whole_serial:
            for one in part.kin:
                if one is not version and is_newer(one.message.serial, message.serial):  # update numbers come round
                    one.heard &= ~event.scope(part)
        if self.semantics.by_whole_serial and request.concurrent:
            self._write_beside(event, version, part.kin)
        if self._losses and event.taken & ~version.heard:  # a reload may wait its turn behind new messages
            self.links.held_up(event.frame.time, 2 * NEWS_SECONDS)
        version.stop, version.latest_seq, version.written_at = None, seq, event.frame.time
        version.is_confirmed |= event.is_answered
        succeeded = event.taken & ~self.outages_of(version).down if event.is_answered else 0
        version.tried = (version.tried | event.surely) & ~succeeded
        version.asked = version.asked | event.surely if version.asked else event.surely
        if event.frame.link not in version.links:
            version.links += (event.frame.link,)
        if event.surely >= 0:
            version.named |= event.surely
        elif event.frame.link not in version.wide_links:
            version.wide_links += (event.frame.link,)
        if event.taken and (isinstance(message, Emergency) or self.semantics.is_aired(message, request.concurrent)):
            ends = now + self.semantics.least_seconds(message)
            if version.is_running(now):
                version.ends, version.on_air = min(version.ends, ends), version.on_air | event.taken
            else:
                version.message, version.ends, version.on_air = message, ends, event.taken
                version.unsure = version.owed = 0
            version.heard = version.heard | event.taken if version.heard else event.taken
            version.left_air, version.concurrent = math.inf, request.concurrent
            if version.ended_seq > seq:  # its answer has come after a kill through another link
                version.take_off(version.ended, now)
        self.history.put_last(version)

    def _write_beside(self, event: Wrote, version: Version, kin: Sequence[Version]) -> None:
        """A concurrent update ends nothing, but the CBC no longer wants what it updates (TS 23.041 9.4.1.2.1)."""
        version.updated &= ~event.surely
        for old in kin:
            if old.seq < version.seq and old.message.serial != version.message.serial and old.is_running(event.now):
                if cells := event.live(old) & event.taken & ~old.updated:
                    self._updates.append(Updated(event.frame, self, version.message.serial, old, cells))
                old.updated |= event.surely
                old.owed &= ~event.surely

    def _reload(self, event: Wrote, message: Message | Emergency, cells: int) -> None:
        """Any version will do, as will the same content under a new serial number. So does a write that is refused."""
        old = event.request.old_serial
        codes = {message.serial >> 4, (message.serial if old is None else old) >> 4}
        for lost in self.history.running(event.now, message.message_id):
            is_alike = lost.owed & cells and type(lost.message) is type(message)
            is_named = lost.message.serial >> 4 in codes or lost.successor == message.serial
            if is_alike and (is_named or same_content(lost.message, message)):
                if lost.message.serial == message.serial:
                    lost.unsure |= lost.owed & cells & ~event.taken
                lost.owed &= ~cells
                self.links.held_up(event.frame.time)

    def _restart(self, frame: Frame, restart: Restart, now: float) -> None:
        outages, links = self.outages[restart.emergency], self.links
        cells, areas = self.cells.restarted(restart)
        was_down = outages.down & cells
        is_sudden = frame.time - min(outages.down_since(cells), links.cut_off_since(frame.time)) < SUDDEN_SECONDS
        outages.recover(cells)
        if not restart.data_lost and not was_down:
            return
        running = [one for one in self.history.running(now) if self.is_apart(one) == restart.emergency]
        if any(one.owed and (one.owed | one.on_air) & was_down for one in running):  # a reload or a kill can go now
            links.held_up(frame.time)
        if not restart.data_lost:
            return
        # A CBC need not act on an indication that a fault has garbled.
        bits = [] if restart.extra else outages.news_among(frame, cells, self.semantics.repeated_restart_seconds)
        is_sudden &= all(earlier.is_sudden for _, earlier in outages.recent_losses(frame, cells))
        loss = Loss(frame, bits, restart.enb, restart.emergency, {frame.link}, is_sudden)
        outages.losses.update(dict.fromkeys(bits, loss))
        news, is_owed = mask_of(bits), False
        for version in running:
            in_areas = areas and version.on_air & areas == areas
            held, owed = cells if in_areas else (version.on_air | version.unsure) & cells, version.owed & cells
            held &= ~version.updated
            version.take_off(cells, now)
            version.owed |= owed | held & news
            version.unsure |= held & ~news
            is_owed = is_owed or bool(version.owed & news)
        if is_owed:
            self._await_reload(loss)

    def _await_reload(self, loss: Loss) -> None:
        """While a CBC is busy none becomes overdue, so those go whose cells have all restarted again."""
        self._losses.append(loss)
        if len(self._losses) > 2 * self._losses_left:
            latest = (
                one for one in self._losses if any(self.outages[one.emergency].losses[bit] is one for bit in one.bits)
            )
            self._losses = deque(latest, MAX_LOSSES)
            self._losses_left = len(self._losses)

    def _kin_elsewhere(self, message_id: int, serial: int) -> list[tuple["Pool", Version]]:
        return [(pool, one) for pool in self._others(self) for one in pool.history.versions(message_id, serial)]

    def _is_wanted(self, version: Version, time: float, now: float) -> bool:
        """The CBC leaves it on air in a cell where it could kill it. Else it may have ended it without a word."""
        serial = version.message.serial
        for pool, one in [(self, version), *self._kin_elsewhere(version.message.message_id, serial)]:
            links, cells = pool.links, pool.cells
            is_reached = not pool._keeps_link or (any if cells.is_complete else all)(links.open.values())
            if one.message.serial == serial and is_reached and links.has_had_time(-math.inf, time):
                airing = one.live(now) & ~pool.outages_of(one).down
                airing = one.written_among(airing, set() if len(links.open) > 1 else {*links.open})
                if any(cells.refs[bit].ci is not None for bit in cells.bits(airing)):  # an area may have no more cells
                    return True
        return False

    def _is_answerable(self, loss: Loss, version: Version) -> bool:
        """In a capture, the restart must have come from a controller that has the message, and can still be reached."""
        if self.cells.is_complete:
            return True
        is_reached = len(self.links.open) == 1 or any(self.links.open[link] for link in loss.links)
        return is_reached and not loss.links.isdisjoint(version.links)

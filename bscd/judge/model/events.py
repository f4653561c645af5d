"""What a pool gives its rules to judge: each request once it has settled, and each duty once its time is up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from bscd.cbs.cause import Cause
from bscd.cbs.message import Emergency, Message
from bscd.cbs.primitives import Answer, Kill, WriteReplace
from bscd.cbs.semantics import Extent, remembered_seconds
from bscd.judge.model.cells import EVERYWHERE
from bscd.judge.model.frames import Frame
from bscd.judge.model.outages import NEWS_SECONDS, Loss
from bscd.judge.model.versions import Version

if TYPE_CHECKING:
    from bscd.judge.model.pool import Pool


class Part(NamedTuple):
    """A write's message, or the primary notification beside it."""

    message: Message | Emergency
    kin: Sequence[Version]  # of its kind, with its identifier, scope and message code; the last written comes last
    known: Version | None  # the same, if it was written before


@dataclass(slots=True)
class Settled:
    """A request, and where it took effect."""

    frame: Frame
    pool: "Pool"
    answer: Answer | None
    now: float  # in radio time
    surely: int  # the cells that it means
    maybe: int
    taken: int

    def refused(self, cause: Cause) -> int:
        if self.answer is None or not self.answer.refusals:
            return 0
        return self.pool.cells.surely([cell for cell, why in self.answer.refusals if why is cause])

    def is_at_same_cells(self, version: Version) -> bool:
        return self.pool.cells.is_complete or self.frame.link in version.links

    def live(self, version: Version) -> int:
        """Where it is sure to be on air, among the cells that this request could mean."""
        cells = version.live(self.now)
        return cells & ~self.pool.outages_of(version).down if cells and self.is_at_same_cells(version) else 0


@dataclass(slots=True)
class Wrote(Settled):
    request: WriteReplace
    parts: Sequence[Part]
    replaced: Sequence[Version]  # what it ends
    connected: float  # when its connection was opened
    has_unknown_names: bool
    is_answered: bool  # as far as the CBC can know

    def remembered(self, part: Part) -> list[Version]:
        """The versions that a handset in one of its cells may have had, oldest first."""
        scope, seconds = self.scope(part), remembered_seconds(self.pool.cells.plmn)
        is_wide = self.pool.semantics.extent(part.message.serial) is Extent.NETWORK
        return [
            one
            for one in part.kin
            if one.remembered(self.now, seconds) & scope and (is_wide or self.is_at_same_cells(one))
        ]

    def scope(self, part: Part) -> int:
        """The cells from which a handset brings its memory to those of this write."""
        extent = self.pool.semantics.extent(part.message.serial)
        if extent is Extent.AREA:
            return self.pool.cells.with_location_areas(self.surely)
        return EVERYWHERE if extent is Extent.NETWORK else self.surely

    def unnamed_reload(self) -> "Unnamed | None":
        lost = next((part.known for part in self.parts if part.known and part.known.owed), None)
        if not lost or self.request.nodes or not self.is_at_same_cells(lost):
            return None
        frame, pool = self.frame, self.pool
        losses = [
            (bit, loss)
            for bit, loss in pool.outages[False].recent_losses(frame, lost.owed & self.surely)
            if lost.written_among(1 << bit, loss.links) and (self.surely >= 0 or frame.link in loss.links)
        ]
        if not (oldest := min(losses, key=lambda one: one[1].frame.seq, default=None)):
            return None
        bit, loss = oldest
        # It was due anyway as a retry, as one of a series or for more cells, or on a new link.
        since = max(lost.written_at, self.connected if frame.link.protocol.keeps_link else pool.links.linked_at)
        was_due = lost.tried >> bit & 1 or self.surely & ~lost.asked or frame.time - since <= NEWS_SECONDS
        return Unnamed(frame, lost, loss, bit, bool(was_due) and frame.time - loss.frame.time <= NEWS_SECONDS)


class Unnamed(NamedTuple):
    """A write to a restarted cell that names no base station. As an event: once a reload has had time to follow it."""

    frame: Frame
    version: Version
    loss: Loss
    bit: int
    may_have_crossed: bool  # the restart, on its way


@dataclass(slots=True)
class Killed(Settled):
    request: Kill
    kin: Sequence[Version]  # with its identifier, scope and message code


class Overdue(NamedTuple):
    frame: Frame  # the restart
    pool: "Pool"
    loss: Loss
    owed: dict[Version, int]  # where each is not yet written again
    still_wanted: bool  # one of them, whose end would have been seen


class Updated(NamedTuple):
    """An update that was written beside its old version, once the CBC has had time to stop that."""

    frame: Frame
    pool: "Pool"
    serial: int
    old: Version
    cells: int  # where both went on air, and the old one still is

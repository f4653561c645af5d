"""One drill in progress: the things that it does to the network and the CBC, and how it judges what follows.

The CBC is given real time, its `patience`, to put the right thing into the cells. The air is then given as much radio
time as the message's period needs. So neither a long period nor a slow host fails a CBC.
"""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from bscd.clock.units import SECOND, SLOT
from bscd.drill.alert import PLAIN, Alert
from bscd.drill.commands import Commands, Running
from bscd.drill.stage import Controller, Stage
from bscd.testing import Record

QUIET_SECONDS = 0.5  # without a request, after which a CBC is taken to have done what it meant to
REDIAL_SECONDS = 5  # the longest that bscd waits before it connects to a CBC again
_GLANCE = 0.1
_CHANGES = ("write_replace", "kill", "reset")
_SLOTS_TO_START = 200  # beyond two periods: enough for DRX to start, a schedule period, and a full queue


class DrillError(Exception):
    """The CBC did not do what the drill asks."""


class NotBegunError(DrillError):
    """It did not even do what comes before the drill's own point. That fails an advised drill too."""

    def __str__(self) -> str:
        return f"the drill could not begin: {super().__str__()}"


class AdviceError(DrillError):
    """What it did is only ill-advised, even in a drill that is required."""


class SkipError(Exception):
    """The drill cannot tell anything here."""


@contextmanager
def as_ground() -> Iterator[None]:
    """Around the steps that only lead up to a drill's point."""
    try:
        yield
    except DrillError as error:
        raise NotBegunError(str(error)) from None


class Trial:
    def __init__(
        self, stage: Stage, controllers: Sequence[Controller], commands: Commands, patience: float, ids: Iterator[int]
    ) -> None:
        """`controllers` are those in which the drill has a meaning."""
        self.stage, self.controllers, self.patience = stage, controllers, patience
        self.cells = [cell for controller in stage.controllers for cell in controller.cells]
        # The last, since a CBC that loses count tends to do the first right.
        self.victims = [cell for controller in controllers for cell in controller.areas[-1]]
        self.began = stage.latest("journal")
        self._cue = self.began  # the last entry before that to which the CBC should now react
        self.steps: list[tuple[float, str]] = []  # for the report, each with its time of day
        self.notes: list[str] = []
        self._commands, self._ids = commands, ids
        self._alerts: list[Alert] = []
        self._runs: list[Running] = []
        self._down = False
        self._held_before = {message.text for message in stage.messages()}

    # What a drill does

    def start(self, pattern: str = PLAIN, replacing: Alert | None = None) -> Alert:
        alert = Alert(replacing.id if replacing else next(self._ids), pattern, after=self.stage.latest("air"))
        if replacing:
            replacing.cancelled = True
        self._alerts.append(alert)
        self._cue = self.stage.latest("journal")
        self._run("update" if replacing else "alert", alert)
        return alert

    def begin(self) -> Alert:
        """An alert on air, as the ground for what the drill is about."""
        alert = self.start()
        with as_ground():
            self.expect_on_air(alert)
        return alert

    def cancel(self, alert: Alert) -> None:
        alert.cancelled = True
        self._run("cancel", alert)

    def fault(self, **faults: object) -> None:
        for controller in self.controllers:
            self.stage.fault(controller.name, **faults)  # type: ignore[arg-type]

    def take_down(self) -> None:
        self._down = True
        for cell in self.victims:
            self.stage.cell_down(cell)
        self.count_afresh()

    def bring_up(self, data: str) -> None:
        self._cue = self.stage.latest("journal")
        for cell in self.victims:
            self.stage.cell_up(cell, data=data)
        self._down = False

    def restart(self) -> None:
        self._cue = self.stage.latest("journal")
        for controller in self.controllers:
            self.stage.restart(controller.name)
        self.count_afresh()

    def count_afresh(self) -> None:
        """What has been heard until now proves nothing more."""
        latest = self.stage.latest("air")
        for alert in self._alerts:
            alert.after = latest

    def wait(self, condition: Callable[[], object], extra: float = 0) -> bool:
        deadline = time.monotonic() + self.patience + extra
        while True:
            late = time.monotonic() > deadline  # read first, so that a stall of ours is not held against the CBC
            if condition():
                return True
            if late:
                return False
            time.sleep(_GLANCE)

    def settle(self) -> None:
        """Until the CBC has stopped changing things, or its patience is over."""

        def quiet() -> bool:
            after = self.stage.latest("journal")
            time.sleep(min(QUIET_SECONDS, self.patience))
            return not self.requests(after)

        self.wait(quiet)

    def watch(self) -> None:
        """Where the fault is to do something, the CBC gets all its time to do it."""
        time.sleep(self.patience)
        self.settle()

    def finish(self) -> None:
        """Leave the network as it was found, with or without the CBC's help."""
        try:
            self.fault()
            if self._down:
                self.bring_up("available")
            for alert in self._alerts:
                if not alert.cancelled:
                    self.cancel(alert)
                    self.wait(lambda: not self.holding(alert))  # noqa: B023 - it is called at once
            left = {message.text for message in self.stage.messages()} - self._held_before
            self.stage.retire(left | {alert.text for alert in self._alerts})
        finally:
            for run in self._runs:
                run.close()

    # What it looks at

    def requests(self, after: int | None = None) -> list[Record]:
        """Those that change what cells hold."""
        received = self.stage.journal(after=self.began if after is None else after, direction="received")
        return [entry for entry in received if entry.type in _CHANGES]

    def holding(self, alert: Alert, *, or_finished: bool = False) -> list[Record]:
        held = (message for message in self.stage.messages() if alert.mark in (message.text or ""))
        return [message for message in held if or_finished or message.state == "active"]

    @property
    def command_failed(self) -> str | None:
        """What the last command said, if it gave up."""
        return self._runs[-1].describe() if self._runs[-1].failed else None

    # What it expects

    def expect_on_air(self, alert: Alert, cells: Collection[str] | None = None, when: str = "") -> None:
        """It is heard in the cells, and when the CBC has finished, all that are up still have it."""
        up = [cell for cell in self.cells if not self._down or cell not in self.victims]
        self._expect_heard(alert, up if cells is None else cells, when)
        self.settle()
        self._expect_held(alert, up, when)

    def expect_live(self, alert: Alert, when: str = "") -> None:
        """Before a step that would prove nothing of an alert that has had its count."""
        if self._expect_held(alert, self.cells, when):
            raise self._ran_out()

    def expect_still_on_air(self, alert: Alert, when: str) -> None:
        self.watch()
        spent = self._expect_held(alert, self.cells, when)
        try:
            self._expect_heard(alert, self.cells, when)
        except DrillError:
            if spent:
                raise self._ran_out() from None
            raise

    def expect_shown_once(self, alert: Alert) -> None:
        for message in self.holding(alert):
            alert.references[message.cell].add((message.message_id, message.serial))
        if twice := [cell for cell, references in alert.references.items() if len(references) > 1]:
            serials = " and ".join(sorted(f"0x{serial:04x}" for _, serial in alert.references[twice[0]]))
            raise AdviceError(
                f"the alert went to {_some(twice)} as serial numbers {serials}, so handsets show it again"
            )

    def expect_cancelled(self, alert: Alert, when: str = "", *, then: Callable[[], None] | None = None) -> None:
        """`then` is done once the CBC has acted on the order, and before it is judged."""
        after = self.stage.latest("journal")
        # One with a count also ends by itself, which is not the CBC's doing. For that it must be told to end.
        counted = [one for one in self.requests() if one.count and alert.mark in (one.text or "")]
        self.cancel(alert)
        if then:
            self.wait(lambda: self.requests(after))
            self.settle()
            then()

        def stopped() -> bool:
            told = self.requests()
            ended = all(any(_ends(one, write) for one in told if one.seq > write.seq) for write in counted)
            return ended and not self.holding(alert, or_finished=True)

        if not self.wait(stopped):
            if cells := [message.cell for message in self.holding(alert)]:
                problem = (
                    f"the alert was still on air in {_some(cells)} {self.patience:g} s after it was cancelled{when}"
                )
            else:
                problem = f"the alert was not stopped{when}, and ended only as its broadcasts ran out; {self._slower()}"
            raise DrillError(self._explained(problem, after, "kill"))
        self.settle()
        self.expect_off_air(alert, f"the alert came back after it was cancelled{when}")

    def expect_off_air(self, alert: Alert, otherwise: str) -> None:
        try:
            self.stage.assert_off_air(text=alert.mark, timeout=0)
        except AssertionError as error:
            where = str(error).split("\n")[1].strip()
            raise DrillError(f"{otherwise}: {where}") from None

    def expect_back(self, controllers: Collection[Controller], after: int, when: str) -> None:
        """A connection that was made after entry `after` of the journal stands."""

        def missing() -> list[str]:
            back = {entry.bsc for entry in self.stage.journal(after=after, type="connected")} & self.stage.connected()
            return [one.name for one in controllers if one.name not in back]

        if not self.wait(lambda: not missing(), REDIAL_SECONDS * any(one.connect for one in controllers)):
            raise DrillError(f"the CBC was not connected to {_some(missing())} again within {self.patience:g} s{when}")

    def _expect_heard(self, alert: Alert, cells: Collection[str], when: str) -> None:
        missing, known = set(cells), set(alert.references)

        def heard(wait: float = 0) -> bool:
            for one in self.stage.listen(alert.after, wait):
                alert.after = one.seq
                if alert.hear(one):
                    missing.discard(one.cell)
            return not missing

        if self.wait(heard):
            return
        # The CBC's time is up. What it has stored by now may still be on its way to the air.
        held = {message.cell: message for message in self.holding(alert)}
        if lacking := sorted(missing - set(held)):
            with suppress(AssertionError):
                self.stage.assert_off_air(text=alert.mark, cell=lacking[0], timeout=0)  # until its queue is empty
        slots = 2 * max((message.period for message in held.values()), default=0) + _SLOTS_TO_START
        give_up = self.stage.radio_time() + slots * SLOT / SECOND
        # A cell that has aired the alert, and holds it, will air it again; that need not be waited for.
        while not heard(_GLANCE) and not missing <= (known & set(held)) - set(alert.garbled):
            wrong = [
                cell
                for cell in missing
                if cell not in held or (cell in alert.garbled and alert.garbled[cell].serial == held[cell].serial)
            ]
            if wrong or self.stage.radio_time() > give_up:
                raise DrillError(self._not_heard(alert, sorted(wrong or missing), when))
            time.sleep(_GLANCE)

    def _not_heard(self, alert: Alert, cells: Sequence[str], when: str) -> str:
        if instead := alert.garbled.get(cells[0]):
            shown = "data that is no text" if instead.text is None else repr(instead.text)
            return self._explained(f"handsets in {_some(cells)} show {shown}, and not {alert.text!r}", self.began)
        problem = f"the alert was not on air in {_some(cells)} within {self.patience:g} s{when}"
        return self._explained(problem, self._cue, "write_replace")

    def _expect_held(self, alert: Alert, cells: Collection[str], when: str) -> bool:
        """Whether it has ended in some of them by its own count, which is no fault."""
        lacking = set(cells) - {message.cell for message in self.holding(alert)}
        ids = {message_id for references in alert.references.values() for message_id, _ in references}
        last = {one.bsc: one for one in self.requests() if _ends_all(one) or one.message_id in ids}
        for cell in sorted(lacking):
            request = last.get(cell.partition("/")[0])
            if not (request and request.type == "write_replace" and request.count and alert.is_text(request.text)):
                cause = f"; the CBC's last word on it was #{request.seq}, {request.summary}" if request else ""
                raise DrillError(f"the alert has left the air in {_some(sorted(lacking))}{when}{cause}")
        return bool(lacking)

    def _explained(self, problem: str, after: int, awaited: str | None = None) -> str:
        entries, reasons = self.stage.journal(after=after), []
        if awaited and not any(entry.type == awaited for entry in entries):
            reasons.append(f"the CBC sent no {awaited.upper().replace('_', '-')}")
            connected = self.stage.connected() | {one.name for one in self.stage.controllers if one.reports_by_itself}
            if absent := [one.name for one in self.stage.controllers if one.name not in connected]:
                reasons.append(f"it has no connection to {_some(absent)}")
        refusals = [entry for entry in entries if entry.type.endswith(("_failure", "error_indication"))]
        reasons += [f"#{entry.seq} was {entry.summary}" for entry in refusals[-1:]]
        reasons += [f"finding {one.rule}: {one.detail}" for entry in entries for one in entry.findings][:1]
        return "; ".join([problem, *reasons, *filter(None, [self.command_failed])])

    def _ran_out(self) -> SkipError:
        return SkipError(f"the alert's broadcasts ran out too soon to tell; {self._slower()}")

    def _slower(self) -> str:
        return f"radio time runs {self.stage.speed:g} times as fast as the CBC's, so try a lower --speed"

    def _run(self, name: str, alert: Alert) -> None:
        self.steps.append((time.time(), f"{name} command, with BSCD_ID={alert.id} BSCD_TEXT={alert.text!r}"))
        run = Running(name, getattr(self._commands, name), alert.id, alert.text)
        self._runs.append(run)
        run.wait(self.patience)
        self.steps.append((time.time(), run.describe()))


def _ends(request: Record, write: Record) -> bool:
    serial = request.serial if request.type == "kill" else request.old_serial
    same = request.message_id == write.message_id and serial is not None and serial >> 4 == write.serial >> 4
    return request.bsc == write.bsc and (same or _ends_all(request))


def _ends_all(request: Record) -> bool:
    return request.type == "reset" or bool(request.get("stop_all"))


def _some(names: Collection[str]) -> str:
    first = list(dict.fromkeys(names))
    return ", ".join(first[:3]) + (f" and {len(first) - 3} more" if len(first) > 3 else "")

"""Running drills one after another, each on a clean network."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Literal

from bscd.drill.commands import Commands
from bscd.drill.drills import Drill
from bscd.drill.stage import Stage
from bscd.drill.trial import REDIAL_SECONDS, AdviceError, DrillError, NotBegunError, SkipError, Trial
from bscd.testing.records import describe_entry, describe_finding

MAX_DIALOGUE = 500  # lines for one drill
IDS = 30  # message identifiers in a run, so that those from 4370 stay within CMAS's

Verdict = Literal["pass", "warn", "fail", "skip"]


@dataclass(frozen=True)
class Outcome:
    drill: Drill
    required_by: str | None
    verdict: Verdict
    detail: str = ""
    seconds: float = 0
    dialogue: Sequence[tuple[float, str]] = field(default=())  # with the seconds since the drill began


class Runner:
    def __init__(self, stage: Stage, commands: Commands, *, patience: float, strict: bool, first_id: int) -> None:
        self._stage, self._commands, self._patience, self._strict = stage, commands, patience, strict
        self._ids = cycle(range(first_id, first_id + IDS))
        self._linked: set[str] = set()  # the controllers to which the CBC keeps a connection
        self._blamed: str | None = None  # the drill that failed, and after which the CBC was not there

    def wait_for_cbc(self) -> bool:
        """A CBC that connects only when it has something to say never comes, and is drilled all the same."""
        self._await_links({one.name for one in self._stage.controllers}, REDIAL_SECONDS)
        time.sleep(min(0.5, self._patience))  # for what it does first, such as a RESET
        self._linked = self._stage.connected()
        return bool(self._linked)

    def run(self, drill: Drill) -> Outcome:
        stage, began = self._stage, time.time()
        controllers = [one for one in stage.controllers if not drill.why_not(one)]
        required_by = drill.required_by(controllers or stage.controllers)
        if not controllers:
            return Outcome(drill, required_by, "skip", drill.why_not(stage.controllers[0]) or "")
        if self._blamed and not stage.journal(type="connected"):
            return Outcome(drill, required_by, "fail", "the drill could not begin: no CBC has connected at all")
        if self._blamed and not self._linked <= stage.connected() and drill.needs_cbc:
            return Outcome(drill, required_by, "skip", f"the CBC has not come back since {self._blamed}")
        trial = Trial(stage, controllers, self._commands, self._patience, self._ids)
        try:
            verdict, detail = self._play(drill, trial, required=bool(required_by))
            trial.steps.append((time.time(), f"the verdict is {verdict}, and the rest is cleaning up"))
            if verdict in ("fail", "warn") and drill.garbles_link:
                trial.fault(drop=True)
            back = self._await_links(self._linked - {one.name for one in controllers if one.reports_by_itself})
            there = back and stage.journal(type="connected")
            self._blamed = None if there else self._blamed or (drill.name if verdict == "fail" else None)
        finally:
            trial.finish()
        return Outcome(drill, required_by, verdict, detail, time.time() - began, _dialogue(trial, began))

    def _play(self, drill: Drill, trial: Trial, *, required: bool) -> tuple[Verdict, str]:
        try:
            drill.play(trial)
        except SkipError as error:
            return "skip", str(error)
        except DrillError as error:
            fails = isinstance(error, NotBegunError) or (required and not isinstance(error, AdviceError))
            return "fail" if fails or self._strict else "warn", str(error)
        return "pass", "; ".join(trial.notes)

    def _await_links(self, names: set[str], extra: float = 0) -> bool:
        deadline = time.monotonic() + self._patience + extra
        while not (back := names <= self._stage.connected()) and time.monotonic() < deadline:
            time.sleep(0.05)
        return back


def _dialogue(trial: Trial, began: float) -> list[tuple[float, str]]:
    lines = list(trial.steps)
    for entry in trial.stage.journal(after=trial.began):
        lines.append((entry.time, describe_entry(entry)))
        lines += [(entry.time, f"finding {describe_finding(one)}") for one in entry.findings]
    timed = [(max(0, moment - began), line) for moment, line in sorted(lines, key=lambda one: one[0])]
    if len(timed) > MAX_DIALOGUE:
        timed[MAX_DIALOGUE:] = [(timed[MAX_DIALOGUE][0], f"{len(timed) - MAX_DIALOGUE:,} more lines are left out")]
    return timed

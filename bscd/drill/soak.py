"""A soak: rounds of random steps under the checker, until the time is up or a promise is broken."""

import gc
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bscd.drill.context import Context
from bscd.drill.events import Events
from bscd.drill.problems import LEFT_TO_CHECKER, Problem, problems_in, problems_of
from bscd.drill.random_steps import Round
from bscd.drill.run import dialogue_of
from bscd.drill.shrink import shrunk
from bscd.drill.steps import PARTS, AlertStep, Need, Step
from bscd.drill.trial import Trial

ROUNDS_WATCHED = 3  # after which the checker forgets a round's orders
# Random steps often end an alert before anything could be asked of it.
_BY_CHANCE = ("not-on-air", "nothing-due", "obstacle")


class Failure(NamedTuple):
    steps: Sequence[Step]
    problem: Problem
    dialogue: Sequence[tuple[float, str]]
    orders: Sequence[int]


@dataclass
class Soak:
    context: Context
    seed: int
    strict: bool = False
    rounds: int = 0
    counts: Counter[str] = field(default_factory=Counter)  # of steps, by kind
    kinds: dict[object, Step] = field(default_factory=dict)  # one step for each set of keys that was played
    remarks: dict[object, Problem] = field(default_factory=dict)  # the first warning or unknown of each cause

    def __post_init__(self) -> None:
        self._network = self.context.network
        self._watched: deque[Trial] = deque()
        self.context.cancel_works = True

    def run(self, seconds: float, advance: Callable[[float], None]) -> Failure | None:
        context, began = self.context, time.monotonic()
        has = [need for need in Need if not context.lacking([need])]
        if context.lacking([Need.CAP, Need.POSITIONS], [AlertStep(area=part) for part in PARTS]):
            has = [need for need in has if need is not Need.POSITIONS]

        def in_time(steps: Sequence[Step]) -> Iterator[Step]:
            for index, step in enumerate(steps):
                if (done := (time.monotonic() - began) / seconds) >= 1 and index:
                    return
                advance(min(done, 1))
                self.counts[step.do] += 1
                self.kinds[step.do, frozenset(step.model_fields_set), frozenset(step.needs())] = step
                yield step

        while True:
            self.rounds += 1
            gc.collect()  # rounds make so little garbage that it would lie for hours
            if (failure := self._round(in_time(Round(self.seed, self.rounds, has).steps()))) is not None:
                return failure
            if time.monotonic() - began >= seconds:
                break
        for one in problems_in(one for one in self._network.findings() if one.rule not in LEFT_TO_CHECKER):
            # The checker decides here. `bscd drill` is what fails on a finding.
            self.remarks.setdefault(one.cause, one._replace(level="warning"))
        return None

    def shrink(self, failure: Failure, seconds: float, say: Callable[[str], object]) -> Failure | None:
        """The shortest steps found that fail in the same way when they are played again, if any do."""
        deadline = time.monotonic() + seconds

        def search(hurried: bool) -> Failure | None:
            last = None

            def attempt(steps: Sequence[Step]) -> Sequence[Step] | None:
                nonlocal last
                trial, found = self._play(iter(steps), hurried=hurried, until=deadline)
                if found and found.problem.promise == failure.problem.promise:
                    last = found
                if hurried or last is not found or not found:
                    self._forget(trial)
                return found.steps if found and last is found else None

            for steps in shrunk(failure.steps, attempt, lambda: time.monotonic() < deadline):
                say(f"{len(steps)} steps {'seem to' if hurried else 'still'} fail.")
            return last

        # A hurried try does not wait for the CBC's whole patience, so it may take a slow answer for none.
        guess = search(hurried=True)
        confirmed = guess and self._play(iter(guess.steps))[1]
        return confirmed or search(hurried=False) or self._play(iter(failure.steps))[1]

    def _round(self, steps: Iterator[Step]) -> Failure | None:
        trial, failure = self._play(steps)
        for one in [*trial.problems.values(), *trial.unknown]:
            if one.level != "fail" and one.name not in _BY_CHANCE:
                self.remarks.setdefault(one.cause, one._replace(when=f"in round {self.rounds}"))
        if failure:
            return failure
        for index, earlier in enumerate(self._watched):
            for order in earlier.orders:
                for one in filter(self._fails, problems_of(self._network.order_state(order))):
                    since = [step for played in [*self._watched, trial][index:] for step in played.played]
                    dialogue = dialogue_of(trial.log, (), trial.log[0][0])
                    return Failure(since, one._replace(when="in a later round"), dialogue, [order])
        self._watched.append(trial)
        if len(self._watched) > ROUNDS_WATCHED:
            self._forget(self._watched.popleft())
        return None

    def _play(
        self, steps: Iterator[Step], *, hurried: bool = False, until: float | None = None
    ) -> tuple[Trial, Failure | None]:
        began, first_entry = time.time(), self._network.latest_entry()
        trial = Trial(self.context, Events(self.context, self.context.layout.controllers), hurried=hurried)

        def while_sound() -> Iterator[Step]:
            for step in steps:
                yield step
                if any(map(self._fails, trial.problems.values())) or (until and time.monotonic() > until):
                    return

        try:
            trial.play(while_sound())
        finally:
            trial.finish(judged=False)
        for one in filter(self._fails, trial.problems.values()):
            dialogue = dialogue_of(trial.log, self._network.journal(after=first_entry), began)
            return trial, Failure(trial.played, one, dialogue, trial.orders)
        return trial, None

    def _fails(self, problem: Problem) -> bool:
        return problem.level == "fail" or (self.strict and problem.level == "warning")

    def _forget(self, trial: Trial) -> None:
        for order in trial.orders:
            self._network.forget_order(order)

"""What is to happen when, in radio time. Whoever owns the agenda decides how fast that time runs."""

from collections.abc import Callable
from heapq import heappop, heappush


class Agenda:
    def __init__(self) -> None:
        self.now = 0
        self.on_earlier: Callable[[], None] = lambda: None
        self._actions: dict[int, list[Callable[[], None]]] = {}
        self._ticks: list[int] = []

    @property
    def next_tick(self) -> int | None:
        return self._ticks[0] if self._ticks else None

    def at(self, tick: int, action: Callable[[], None]) -> None:
        actions = self._actions.get(tick)
        if actions is not None:
            actions.append(action)
            return
        self._actions[tick] = [action]
        heappush(self._ticks, tick)
        if self._ticks[0] == tick:
            self.on_earlier()

    def run_next(self) -> None:
        """Move to the earliest tick and run its actions, in the order they were entered."""
        self.now = heappop(self._ticks)
        for action in self._actions.pop(self.now):
            action()


class Timer:
    """One action whose time can be moved, however often, without filling the agenda."""

    __slots__ = ("_action", "_agenda", "_entered", "_waker", "due")

    def __init__(self, agenda: Agenda, action: Callable[[], None]) -> None:
        self._agenda = agenda
        self._action = action
        self._waker = self._wake
        self._entered: int | None = None
        self.due: int | None = None

    def set(self, tick: int) -> None:
        self.due = tick
        if self._entered is None or tick < self._entered:
            self._entered = tick
            self._agenda.at(tick, self._waker)

    def cancel(self) -> None:
        self.due = None

    def _wake(self) -> None:
        now = self._agenda.now
        if now != self._entered:
            return
        self._entered = None
        if self.due == now:
            self.due = None
            self._action()
        elif self.due is not None:
            self.set(self.due)

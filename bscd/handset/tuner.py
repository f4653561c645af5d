"""Which cell a sender has on each ARFCN. A sender that moves, as in a drive test, has one after another."""

from collections.abc import Callable, Hashable, Iterator
from typing import Generic, Protocol, TypeVar

from bscd.cbs.identity import CellRef
from bscd.containers.bounded import Bounded
from bscd.handset.ear import MAX_CELLS
from bscd.handset.origin import Origin


class CellListener(Protocol):
    origin: Origin

    def leave(self) -> None:
        """Account for what is unfinished: no more of this cell follows, for now."""


Listener = TypeVar("Listener", bound=CellListener)


class Tuner(Generic[Listener]):
    def __init__(self, new_listener: Callable[[int], Listener]) -> None:
        self._new_listener = new_listener
        self._tuned: Bounded[tuple[Hashable, int], Listener] = Bounded(MAX_CELLS, lambda _, one: one.leave())
        self._left: Bounded[tuple[Hashable, int, CellRef], Listener] = Bounded(MAX_CELLS)

    def __iter__(self) -> Iterator[Listener]:
        yield from self._left.values()
        yield from self._tuned.values()

    def on(self, source: Hashable, arfcn: int) -> Listener:
        return self._tuned.get((source, arfcn)) or self._tuned.put((source, arfcn), self._new_listener(arfcn))

    def name(self, source: Hashable, arfcn: int, cell: CellRef) -> Listener:
        """System information has named the cell there. What was heard before any name is taken as the first one's."""
        listener = self.on(source, arfcn)
        if listener.origin.cell is not None and listener.origin.cell != cell:
            listener.leave()
            self._left.put((source, arfcn, listener.origin.cell), listener)
            listener = self._left.pop((source, arfcn, cell), None) or self._new_listener(arfcn)
            self._tuned.put((source, arfcn), listener)
        listener.origin.cell = cell
        return listener

    def finish(self) -> None:
        for listener in self._tuned.values():
            listener.leave()

"""A running daemon, as its HTTP side sees it."""

from collections.abc import Sequence
from dataclasses import dataclass

import trio

from bscd.cbs.cell import Cell
from bscd.config import actions
from bscd.config.model import Config
from bscd.daemon.air.real_time import RealTime
from bscd.daemon.cbc.link import CbcLink
from bscd.daemon.state.keeper import Keeper
from bscd.network.network import Network
from bscd.radios.seam import CellAction
from bscd.schema.values import Endpoint

_RECONNECT_SECONDS = 2


@dataclass
class LiveNetwork:
    config: Config
    network: Network
    real_time: RealTime
    links: dict[str, CbcLink]
    keeper: Keeper | None
    addresses: dict[tuple[str, str], Endpoint]  # by controller and key
    http: Endpoint
    started: bool = False

    def __post_init__(self) -> None:
        in_memory, on_sockets = self.network.settle, self.real_time.sockets.settle

        def settle() -> None:
            in_memory()
            on_sockets()

        self.network.settle = self.real_time.clock.settle = settle

    def cells_ready(self) -> bool:
        """Before the start is over, a cell that an operator has taken down does not hold it up."""
        return all(cell.up or (cell.locked and not self.started) for cell in self.network.sites)

    async def act(self, name: str, cells: Sequence[Cell], action: CellAction) -> None:
        """Raises ActionError or SaveError, with nothing changed."""
        link = self.links[name]
        (cell,) = cells
        async with link.lock:
            with trio.CancelScope(shield=True):
                if self.keeper and isinstance(action, actions.Up) and action.data == "lost":
                    await self.keeper.forget(link.port.controller, link.port.controller.area_of[cell])
                self.real_time.clock.catch_up()
                self.network.act(link.port.controller, cell, action)
        if isinstance(action, actions.Up) and cell in self.network.sites:
            with trio.move_on_after(_RECONNECT_SECONDS):
                while not cell.up:  # noqa: ASYNC110 - its BTS connects within a few turns
                    await trio.sleep(0.001)

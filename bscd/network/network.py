"""BSCs, their embedded BTSs and RNCs on one agenda, and what an operator can do to them."""

from collections.abc import Callable, Sequence

from bscd.bsc.abis import RslEnd
from bscd.bsc.cell import BtsKind
from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.clock.agenda import Agenda
from bscd.config import actions
from bscd.config.model import BscTable, Config, RncTable
from bscd.network.addresses import Sender, address_of
from bscd.network.build import Air, Builder
from bscd.network.capture import Capture
from bscd.network.cbc_port import CbcPort
from bscd.network.memory_link import Switchboard
from bscd.network.site import Site
from bscd.rnc.cell import UmtsCell
from bscd.wire import bmc, ipa


class ActionError(Exception):
    """The cell cannot do what was asked of it."""


class Network:
    def __init__(
        self,
        config: Config,
        tables: Sequence[BscTable | RncTable],
        agenda: Agenda,
        air: Air,
        capture: Capture | None = None,
    ) -> None:
        self.agenda = agenda
        self.capture = capture
        self.ports: dict[str, CbcPort] = {}
        self.sites: dict[Cell, Site] = {}
        self._switchboard = Switchboard()
        # Delivers all that is under way on Abis. A daemon with sockets puts more around it.
        self.settle: Callable[[], None] = self._switchboard.deliver
        builder = Builder(config, agenda, air)
        for index, table in enumerate(tables):
            controller = self._add_bsc(builder, table) if isinstance(table, BscTable) else builder.rnc(table)
            self.ports[table.name] = CbcPort(controller, table, capture, index)

    @property
    def controllers(self) -> list[Controller]:
        return [port.controller for port in self.ports.values()]

    def link_in_memory(self, site: Site) -> None:
        site.connect = self.link_in_memory
        conversation = self.capture.tcp(address_of(Sender.BTS, site.number), ipa.RSL_PORT) if self.capture else None
        self._switchboard.connect(
            lambda transport: RslEnd(site.bsc, transport, embedded=True), site.attach, conversation
        )

    def check(self, cell: Cell, action: actions.CellAction) -> None:
        if isinstance(action, actions.Queue | actions.LoseQueue) and cell not in self.sites:
            raise ActionError(f"cell {cell.label} has no embedded BTS")
        if isinstance(action, actions.Cbs41) and not isinstance(cell, UmtsCell):
            raise ActionError(f"cell {cell.label} is not a UMTS cell")

    def act(self, controller: Controller, cell: Cell, action: actions.CellAction) -> None:
        self.check(cell, action)
        site = self.sites.get(cell)
        match action:
            case actions.Down():
                controller.set_locked(cell, True)
                self.settle()
                if site:
                    site.power_off()
            case actions.Up():
                if action.data == "lost":
                    controller.lose_data(cell)
                controller.set_locked(cell, False)
                if site:
                    site.power_on()
            case actions.Queue():
                self.sites[cell].station.queue_target = action.target
            case actions.LoseQueue():
                self.sites[cell].station.lose_queue()
            case actions.Cbs41() if isinstance(cell, UmtsCell):
                if not cell.up:
                    raise ActionError(f"cell {cell.label} is down")
                if not cell.entity.send_cbs41(bmc.Cbs41Message(action.address, action.data)):
                    raise ActionError(f"cell {cell.label} has no capacity for it")
        self.settle()

    def _add_bsc(self, builder: Builder, table: BscTable) -> Controller:
        bsc = builder.bsc(table)
        for number, one in builder.numbered(table):
            if one.table.bts is BtsKind.EMBEDDED:
                cell = bsc.by_unit_id[one.unit_id]
                self.sites[cell] = Site(bsc, cell, builder.station(table, number, one), number)
        return bsc

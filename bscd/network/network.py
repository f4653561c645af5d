"""Controllers and their embedded BTSs on one agenda, and what an operator can do to them."""

from collections.abc import Callable, Sequence

from bscd.bsc.abis import RslEnd
from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.clock.agenda import Agenda
from bscd.config.actions import Down
from bscd.config.model import Config
from bscd.network.addresses import Sender, address_of
from bscd.network.capture import Capture
from bscd.network.cbc_port import CbcPort
from bscd.network.groundwork import lay_groundwork
from bscd.network.memory_link import Switchboard
from bscd.radios import radio_of
from bscd.radios.seam import Air, CellAction
from bscd.radios.site import Site
from bscd.schema.controller import ControllerTable
from bscd.wire import ipa


class Network:
    def __init__(
        self,
        config: Config,
        tables: Sequence[ControllerTable],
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
        groundwork = lay_groundwork(config, agenda, air)
        for index, table in enumerate(tables):
            controller, sites = radio_of(table.kind).build(table, groundwork[table.name])
            self.sites |= {site.cell: site for site in sites}
            for place in table.places():
                cell = controller.cells[place.lac, place.ci]
                cell.position = place.table.position
                if place.table.starts_down:
                    self.act(controller, cell, Down())
            self.ports[table.name] = CbcPort(controller, table, capture, index)

    @property
    def controllers(self) -> list[Controller]:
        return [port.controller for port in self.ports.values()]

    def link_in_memory(self, site: Site) -> None:
        site.connect = self.link_in_memory
        if not site.powered:
            return
        conversation = self.capture.tcp(address_of(Sender.BTS, site.number), ipa.RSL_PORT) if self.capture else None
        self._switchboard.connect(
            lambda transport: RslEnd(site.bsc, transport, embedded=True), site.attach, conversation
        )

    def check(self, cell: Cell, action: CellAction) -> None:
        """Raises ActionError."""
        action.check(cell, self.sites.get(cell))

    def act(self, controller: Controller, cell: Cell, action: CellAction) -> None:
        """Raises ActionError."""
        self.check(cell, action)
        action.apply(controller, cell, self.sites.get(cell))
        self.settle()

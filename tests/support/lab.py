"""A network on the virtual clock."""

import tomllib
from collections import defaultdict

from bscd.cbs.primitives import Answer, ErrorIndication, Failure, Restart
from bscd.clock.units import SECOND, SLOT
from bscd.config.actions import CELL_ACTIONS
from bscd.config.load import from_document
from bscd.config.model import Config
from bscd.simulation.world import World
from tests.support.air import slots_of
from tests.support.requests import Requests


def gsm(*cells, extra=""):
    """A BSC with cells 1/1, 1/2 and so on, each with the keys given for it."""
    tables = (f"[[bsc.cells]]\nlac = 1\nci = {ci}\narfcn = {ci}\n{keys}\n" for ci, keys in enumerate(cells or [""], 1))
    return f"[[bsc]]\n{extra}\n{''.join(tables)}"


def umts(*cells):
    tables = (
        f"[[rnc.cells]]\nlac = 1\n{'' if 'sac' in keys else f'sac = {sac}'}\n{keys}\n"
        for sac, keys in enumerate(cells or [""], 1)
    )
    return f"[[rnc]]\n{''.join(tables)}"


class Lab(Requests):
    def __init__(self, toml=None, pcap=None):
        config = from_document(Config, tomllib.loads(toml or gsm()), None)
        self.air = defaultdict(list)  # by cell number: datagrams
        self.times = defaultdict(list)  # and the second of each
        self.told = []
        self.world = World(config, self._hear, lambda _, primitive: self.told.append(primitive), pcap)
        self.port = next(iter(self.world.network.ports.values()))
        self.controller = self.port.controller
        self.cbc = self.world.cbcs[self.controller.name]

    def _hear(self, number, datagram):
        self.air[number].append(datagram)
        self.times[number].append(self.now)

    @property
    def now(self):
        return self.world.agenda.now / SECOND

    def run(self, slots=0, *, seconds=0):
        self.world.run_until(self.world.agenda.now + round(slots * SLOT + seconds * SECOND))

    def send(self, frame):
        """The answer, if there is one."""
        already = len(self.told)
        self.cbc.send(frame)
        self.run()
        return next((one for one in self.told[already:] if isinstance(one, Answer | ErrorIndication)), None)

    def ask(self, request):
        request = self.port.radio.complete_names(request, [area.ref for area in self.controller.areas])
        return self.send(self.cbc.encode(request))

    def act(self, action, ci=1, **fields):
        self.world.network.act(self.controller, self.controller.cells[1, ci], CELL_ACTIONS[action](**fields))
        self.run()

    def news(self):
        """The indications since the last call."""
        told, self.told = self.told, []
        return [one for one in told if isinstance(one, Restart | Failure)]

    def slots(self, ci=1, extended=False):
        return slots_of(self.air[ci - 1], extended)

    def next_slot(self, ci=1):
        """The number of the first basic slot that has not started."""
        return slots_of(self.air[ci - 1][-24:])[-1].number + 1

    def queue_length(self, ci=1):
        return len(self.world.network.sites[self.controller.cells[1, ci]].station.queues[0].entries)

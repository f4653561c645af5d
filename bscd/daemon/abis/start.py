"""Bringing up Abis for every BSC of a daemon."""

import socket
from collections.abc import Mapping

import trio

from bscd.bsc.bsc import Bsc
from bscd.daemon.abis.server import AbisServer
from bscd.daemon.live_network import LiveNetwork
from bscd.daemon.process.ports import local_endpoint
from bscd.radios.gsm.table import BscTable
from bscd.wire import ipa

Listeners = Mapping[tuple[str, str], socket.socket]  # by controller and key


async def start_abis(nursery: trio.Nursery, running: LiveNetwork, listeners: Listeners) -> None:
    network, real_time = running.network, running.real_time
    in_memory, on_sockets = network.settle, real_time.sockets.settle

    def deliver() -> None:
        in_memory()
        on_sockets()

    real_time.clock.deliver, network.settle = deliver, real_time.clock.settle
    for table in running.config.bsc:
        if table.name in network.ports:
            await _start_abis(nursery, running, table, listeners)


async def _start_abis(nursery: trio.Nursery, running: LiveNetwork, table: BscTable, listeners: Listeners) -> None:
    network, real_time = running.network, running.real_time
    bsc = network.ports[table.name].controller
    assert isinstance(bsc, Bsc)
    sites = [site for site in network.sites.values() if site.bsc is bsc]
    server = AbisServer(
        bsc, table.abis, real_time.sockets, real_time.clock, real_time.capture, len(bsc.cells) - len(sites)
    )
    nursery.start_soon(server.ping)
    if oml := listeners.get((table.name, "abis.oml_listen")):
        nursery.start_soon(server.accept, oml, ipa.OML_PORT)
    if rsl := listeners.get((table.name, "abis.listen")):
        bsc.rsl_port = local_endpoint(rsl).port
        nursery.start_soon(server.accept, rsl, ipa.RSL_PORT)
        nursery.start_soon(server.connect_sites, rsl)
    for site in sites:
        if table.abis.link == "tcp":
            server.link(site)
        else:
            network.link_in_memory(site)
            network.settle()
            if site.number % 16 == 0:
                await trio.lowlevel.checkpoint()

"""The daemon of a run of drills: the user's network at its own addresses, which can be made to forget old alerts."""

import gc
import os
import secrets
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Iterator, Mapping
from pathlib import Path

from bscd.cbs.carrier import Carrier
from bscd.cbs.cause import Cause
from bscd.cbs.cell import Cell
from bscd.cbs.message import Message, Page
from bscd.cbs.primitives import Answer, WriteReplace
from bscd.cbs.store import CellCopy
from bscd.config.listening import listen_on_host, use_free_ports
from bscd.config.load import load_config
from bscd.config.model import Config
from bscd.config.profile import load_profile
from bscd.daemon.handsets import ALWAYS_ON
from bscd.daemon.live_network import LiveNetwork
from bscd.daemon.orders import STALLED
from bscd.journal.entry import Entry
from bscd.network.cbc_port import CbcPort
from bscd.orders.book import LimitError
from bscd.schema.controller import LinkTable
from bscd.schema.errors import ConfigError
from bscd.testing.launch import ANY_PORT, Orders, launch
from bscd.wire.cbc_transport import CbcTransport
from bscd.wire.protocols import PROTOCOLS

DEFAULT_SPEED = 20
DEFAULT_PATIENCE = 10
# Entries of the journal, and ended messages of each pool: few, so that a soak's memory is soon level.
_KEPT, _ENDED_KEPT = 2500, 200
_MAX_SWEPT = 1000  # texts
_CHANGES = ("write_replace", "kill", "reset")


def _configure(orders: Orders) -> Config:
    path = orders["config"] and Path(orders["config"])

    def adjust(config: Config) -> None:
        if "listen" not in config.http.model_fields_set:
            config.http.listen = ANY_PORT
        if orders["host"]:
            listen_on_host(config, orders["host"])
        if orders["free_ports"]:
            use_free_ports(config)

    config = load_config(path, orders["speed"], adjust)
    profile = load_profile(orders["profile"]) if orders["profile"] else config.profile
    own_deadline = profile.deadline if "deadline" in profile.model_fields_set else None
    config.profile = profile.model_copy(update={"deadline": orders["patience"] or own_deadline or DEFAULT_PATIENCE})
    # Only the link to the CBC needs a port that others know.
    own_bts_only = [bsc for bsc in config.bsc if "abis.oml_listen" not in bsc.listeners()]
    for bsc in own_bts_only:
        if "listen" not in bsc.abis.model_fields_set and bsc.abis.link == "tcp":
            bsc.abis.listen = ANY_PORT
    if "speed" not in config.clock.model_fields_set and config.cell_count <= ALWAYS_ON and own_bts_only == config.bsc:
        config.clock.speed = DEFAULT_SPEED
    config.http.token = os.environ.get("BSCD_TOKEN") or config.http.token
    if not config.http.listen.loopback and not config.http.token:
        config.http.token = secrets.token_urlsafe()
    config.state.path = None  # drills empty the cells, and must not take a state file with them
    if "level" not in config.log.model_fields_set:
        config.log.level = "error"
    return config


class _Sweeper:
    """Takes the alerts of past drills out of the cells, unknown to the CBC, and again whenever it writes them back.

    Otherwise a CBC that cannot cancel would fill the channel, and fail later drills for want of room.
    """

    def __init__(self, running: LiveNetwork) -> None:
        self._cells = [spot.cell for spot in running.handsets.spots]
        self._swept: deque[tuple[Page, ...]] = deque(maxlen=_MAX_SWEPT)
        self._own_traffic: set[tuple[Page, ...]] | None = None  # what the CBC aired before the first drill
        self._written_back = False
        running.network.journal.on_entry.append(self._see)

    def held(self) -> bool:
        """Whether a cell holds anything for `sweep`."""
        return any(self._leftovers()) or any(cell.emergency for cell in self._cells)

    def sweep(self) -> None:
        """The first call only notes what is there."""
        left = {copy.write.message.pages for _, copy in self._leftovers()}
        if self._own_traffic is None:
            self._own_traffic = left
            return
        self._swept += left - set(self._swept)
        self._kill_swept()
        for cell in self._cells:
            cell.stop_emergency()

    def _leftovers(self) -> Iterator[tuple[Carrier, CellCopy]]:
        for carrier in (carrier for cell in self._cells for carrier in cell.carriers.values()):
            for copy in list(carrier.store.live.values()):
                if copy.write.message.pages not in (self._own_traffic or ()):
                    yield carrier, copy

    def _kill_swept(self) -> None:
        for carrier, copy in self._leftovers():
            if copy.write.message.pages in self._swept:
                carrier.kill(copy)

    def _see(self, entry: Entry) -> None:
        if self._swept and entry.type in _CHANGES:
            if self._written_back:  # by the request before, which has been carried out by now
                self._kill_swept()
            message = entry.primitive.message if isinstance(entry.primitive, WriteReplace) else None
            self._written_back = isinstance(message, Message) and message.pages in self._swept


class _Traffic:
    """What the CBC has done on each link so far."""

    def __init__(self, running: LiveNetwork) -> None:
        self._ports = running.network.ports
        self._requests: Counter[str] = Counter()
        self._connections: Counter[str] = Counter()
        self._no_room = 0
        running.network.journal.on_entry.append(self._see)

    def view(self) -> Orders:
        links = [(name, one.link) for name, port in self._ports.items() for one in port.sessions if not one.silent]
        return {
            "requests": self._requests,
            "connections": self._connections,
            "linked": [name for name, _ in links],
            "kept": [name for name, link in links if _is_kept(link.table)],
            "no_room": self._no_room,
        }

    def _see(self, entry: Entry) -> None:
        self._requests[entry.link.bsc] += entry.type in _CHANGES
        self._connections[entry.link.bsc] += entry.type == "connected"
        if isinstance(answer := entry.primitive, Answer):
            self._no_room += any(one.cause is Cause.CAPACITY_EXCEEDED for one in answer.refusals)


def _is_kept(link: LinkTable) -> bool:
    """Whether a CBC hears of restarts only for as long as its own connection stands."""
    return not link.reports_apart and link.runs_on is not CbcTransport.HTTP2


def _ways(running: LiveNetwork, port: CbcPort) -> Iterator[str]:
    for link in port.links:
        speaks = f" for {PROTOCOLS[link.protocol].title}" * (len(port.links) > 1)
        if listen := running.addresses.get((port.controller.name, f"{link.protocol}.listen")):
            yield f"listens at {listen}{speaks}"
        if link.table.connect:
            yield f"connects to {link.table.connect}{speaks}"


def _survey(running: LiveNetwork, port: CbcPort, usable: Mapping[Cell, str]) -> Orders:
    controller, semantics = port.controller, PROTOCOLS[port.table.protocol].semantics
    areas = (
        {
            "owner": controller.name,
            "ref": str(area.ref),
            "cells": {usable[cell]: cell.position for cell in area.cells if cell in usable},
            "node": str(area.cells[0].node),
            "restart_gap": semantics.repeated_restart_seconds,
        }
        for area in controller.own_areas
    )
    return {
        "name": controller.name,
        "radio": port.radio.name,
        "pool": port.pool[0].controller.name,
        "ways": " and ".join(_ways(running, port)),
        "dials": any(link.table.connect for link in port.links),
        "is_stream": not all(link.table.runs_on.keeps_frames for link in port.links),
        "keeps_data": not semantics.by_whole_serial,
        "areas": [area for area in areas if area["cells"]],
    }


async def _take(running: LiveNetwork, given: Orders) -> Orders:
    try:
        order = await running.orders.take(given["body"].encode(), everywhere=given["everywhere"])
    except (ConfigError, LimitError) as error:
        return {"error": str(error)}
    # The texts of drills are so alike that only the mark tells whose a garbled one is.
    for part in order.versions[-1].parts:
        part.mark = given["mark"] if given["mark"] in part.wordings[0].text else ""
    return {"id": order.id}


def _servant(running: LiveNetwork) -> Callable[[Orders], Awaitable[Orders]]:
    running.handsets.switch_off()  # the checker needs none
    journal = running.network.journal
    journal.keep = _KEPT
    gc.freeze()  # so that a full collection is short
    sweeper, traffic = _Sweeper(running), _Traffic(running)

    async def answer(orders: Orders) -> Orders:
        match orders["ask"]:
            case "traffic":
                return traffic.view()
            case "order":
                return await _take(running, orders)
            case "decline":
                await running.orders.decline(running.orders.book.orders[orders["id"]])
                return {}
            case "cbc-down":
                running.orders.set_cbc_down(orders["down"])
                return {}
            case "stall":
                obstacles = running.orders.recorder.history.obstacles
                return {"until": max((one.until for one in obstacles if one.kind is STALLED), default=0)}
            case "held":
                return {"held": sweeper.held()}
            case "sweep":
                sweeper.sweep()
                for pool in journal.model.pools.values():
                    pool.history.forget_ended(journal.radio_clock(), _ENDED_KEPT)
                gc.collect()  # the daemon would wait until its memory had doubled
                return {}
        spots = running.handsets.spots
        usable = {spot.cell: spot.name for spot in spots if spot.audible and spot.cell.up and spot.cell.carriers}
        return {
            "controllers": [_survey(running, port, usable) for port in running.network.ports.values()],
            "overshoot": running.config.profile.overshoot,
            "patience": running.config.profile.deadline,
        }

    return answer


if __name__ == "__main__":
    launch(_configure, _servant)

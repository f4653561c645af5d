"""Putting what the state file holds back into the cells."""

import json
import time
from collections.abc import Sequence
from itertools import count

import structlog

from bscd.cbs.carrier import Carrier
from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.cbs.message import Category, Channel, Drx, Emergency, Message
from bscd.cbs.store import StoredWrite
from bscd.daemon.state import statements
from bscd.daemon.state.database import Database, Statement
from bscd.wire import bmc

Place = tuple[str, int, int]


class Restorer:
    def __init__(self, database: Database, controllers: Sequence[Controller], speed: float) -> None:
        self._database = database
        self._controllers = controllers
        self._speed = speed
        self._cells = {(one.name, *key): cell for one in controllers for key, cell in one.cells.items()}
        self._incomplete: set[Place] = set()  # gone from the configuration, or no longer able to hold its data

    def restore(self) -> list[Statement]:
        """Returns what brings the file in line with the configuration."""
        known = set(self._database.rows("SELECT bsc, lac, ci FROM cell"))
        self._incomplete = known - set(self._cells)
        self._restore_drx()
        tidying = self._restore_messages()
        self._restore_emergencies()
        for controller in self._controllers:
            for area in controller.areas:
                places = {(controller.name, cell.lac, cell.ci) for cell in area.cells}
                area.data_kept = places <= known and not places & self._incomplete
                area.restarts_empty = not area.data_kept
            tidying.append(statements.registering(controller.name, statements.cells_of(controller.areas)))
        for bsc in {place[0] for place in self._incomplete}:
            removed = [place[1:] for place in self._incomplete if place[0] == bsc and place not in self._cells]
            if removed:
                structlog.get_logger().warning("state of removed cells dropped", bsc=bsc, cells=len(removed))
                tidying += statements.forgetting(bsc, json.dumps(removed), ("cell", *statements.CELL_DATA))
        return tidying

    def _cell(self, place: Place) -> Cell | None:
        if place not in self._cells:
            self._incomplete.add(place)
        return self._cells.get(place)

    def _carrier(self, place: Place, channel: int) -> Carrier | None:
        cell = self._cell(place)
        return cell.carriers.get(Channel(channel)) if cell else None

    def _restore_drx(self) -> None:
        for bsc, lac, ci, channel, period, reserved in self._database.rows("SELECT * FROM drx"):
            carrier = self._carrier((bsc, lac, ci), channel)
            if carrier and carrier.drx_refusal(Drx(period, reserved)) is None:
                carrier.set_drx(Drx(period, reserved))

    def _restore_messages(self) -> list[Statement]:
        writes = {}
        for bsc, order, message_id, serial, dcs, category, period, times, pages in self._database.rows(
            "SELECT * FROM message"
        ):
            message = Message(
                message_id, serial, dcs, bmc.decode_cb_data(pages), period, times, Category[category.upper()]
            )
            writes[bsc, order] = StoredWrite.of(message, order, None)
        for controller in self._controllers:
            controller.write_order = count(
                1 + max((order for bsc, order in writes if bsc == controller.name), default=0)
            )
        tidying: list[Statement] = []
        for *key, order, completed in self._database.rows("SELECT * FROM broadcast ORDER BY write_order"):
            bsc, lac, ci, channel, _ = key
            write, carrier = writes[bsc, order], self._carrier((bsc, lac, ci), channel)
            if (bsc, lac, ci) in self._cells and not (carrier and carrier.restore(write, completed)):
                self._incomplete.add((bsc, lac, ci))
                structlog.get_logger().warning(
                    "stored message no longer fits its cell",
                    bsc=bsc,
                    cell=f"{lac}/{ci}",
                    message=write.message.message_id,
                )
                tidying.append(
                    ("DELETE FROM broadcast WHERE (bsc, lac, ci, channel, reference) = (?, ?, ?, ?, ?)", key)
                )
        return tidying

    def _restore_emergencies(self) -> None:
        for bsc, lac, ci, *fields, ends_at in self._database.rows("SELECT * FROM emergency"):
            cell = self._cell((bsc, lac, ci))
            left = 0 if ends_at is None else (ends_at - time.time()) * self._speed
            if cell and cell.takes_emergencies and (ends_at is None or left > 0):
                cell.start_emergency(Emergency(*fields), left)

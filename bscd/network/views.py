"""The network's state as plain data for JSON."""

from functools import lru_cache

from bscd.cbs.carrier import Carrier
from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.cbs.message import Message
from bscd.cbs.store import CellCopy
from bscd.cbs.text import decode_pages, used_octets
from bscd.network.cbc_port import CbcPort
from bscd.network.network import Network
from bscd.radios import radio_of
from bscd.radios.seam import View
from bscd.wire import etws

MESSAGES_SHOWN = 50  # for each channel of one cell; the list of messages has them all


def controller_view(port: CbcPort) -> View:
    controller, faults = port.controller, port.faults
    return {
        "name": controller.name,
        "kind": controller.kind,
        "plmn": str(port.table.plmn),
        "cbc_connected": port.session is not None,
        "cbc_peer": port.session.peer if port.session else None,
        "cells": len(controller.cells),
        "cells_up": controller.cells_up,
        "messages_active": controller.context.ledger.live,
        "faults": faults.model_dump(exclude_defaults=True)
        | ({} if faults.refuse is None else {"refuse": faults.refuse.label}),
    }


def cell_view(controller: Controller, cell: Cell) -> View:
    view: View = {
        "bsc": controller.name,
        "lac": cell.lac,
        "ci": cell.ci,
        "state": "up" if cell.up else "down",
        "load": {channel.label: round(carrier.load_ratio(), 4) for channel, carrier in cell.carriers.items()},
        "messages_active": sum(len(carrier.store.live) for carrier in cell.carriers.values()),
    }
    radio = radio_of(controller.kind)
    return view | {"radio": radio.name} | radio.cell_view(cell)


def cell_detail(network: Network, controller: Controller, cell: Cell) -> View:
    site, emergency = network.sites.get(cell), cell.emergency
    channels = {}
    for channel, carrier in cell.carriers.items():
        channels[channel.label] = {
            "drx": carrier.drx._asdict(),
            "slots": [{"kind": use.value, "message_id": message_id} for use, message_id in carrier.history],
            "queue": {
                "length": len(site.station.queues[channel].entries),
                "target": site.station.queue_target,
            }
            if site
            else None,
            "messages": [message_view(carrier, one) for one in copies_of(carrier)[:MESSAGES_SHOWN]],
            "messages_total": len(carrier.store.live) + len(carrier.store.finished),
        }
    return cell_view(controller, cell) | {
        "channels": channels,
        "emergency": emergency
        and {
            "message_id": emergency.message_id,
            "serial": emergency.serial,
            "warning_type": etws.warning_type_name(emergency.warning_type),
            "seconds_left": cell.emergency_seconds_left,
        },
    }


def copies_of(carrier: Carrier) -> list[CellCopy]:
    return [*carrier.store.live.values(), *reversed(carrier.store.finished.values())]


def message_view(carrier: Carrier, copy: CellCopy) -> View:
    message, (lac, ci, _) = copy.write.message, carrier.store.place
    return {
        "bsc": carrier.context.name,
        "lac": lac,
        "ci": ci,
        "channel": carrier.channel.label,
        "message_id": message.message_id,
        "serial": message.serial,
        "category": message.category.label,
        "period": message.period,
        "count": message.count,
        "completed": copy.completed,
        "state": "active" if copy.live else "finished",
        "pages": len(message.pages),
        "dcs": message.dcs,
        **_content_view(message),
    }


@lru_cache(maxsize=256)
def _content_view(message: Message) -> View:
    content = decode_pages(message.dcs, used_octets(message.pages))
    return {
        "text": content.text,
        "data": content.data.hex() if content.data is not None else None,
        "language": content.language,
    }

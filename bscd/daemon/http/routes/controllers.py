"""Controllers, their CBC links, and their faults."""

from typing import Any

from bscd.config.actions import Faults
from bscd.daemon.http.route import Call, Items, Route, Shape
from bscd.network import views
from bscd.radios.seam import View


class Controller(Shape):
    name: str
    kind: str
    plmn: str
    protocol: str
    listen: str | None
    connect: str | None
    cbc_connected: bool
    cbc_peer: str | None
    cells: int
    cells_up: int
    messages_active: int
    faults: dict[str, Any]


class Controllers(Items[Controller]):
    speed: float


def _view(call: Call, name: str | None = None) -> View:
    port = call.port(name)
    listen = call.running.addresses.get((port.table.name, f"{port.table.protocol}.listen"))
    return views.controller_view(port) | {"listen": listen and str(listen)}


async def _list(call: Call) -> View:
    items = [_view(call, name) for name in call.running.network.ports]
    return {"items": items, "total": len(items), "speed": call.running.config.clock.speed}


async def _set_faults(call: Call) -> View:
    call.port().set_faults(call.body)
    return _view(call)


ROUTES = [
    Route("/api/bscs", "Every BSC, RNC and MME", _list, Controllers),
    Route("/api/bscs/{bsc}/faults", "Misbehave toward the CBC", _set_faults, Controller, body=Faults),
]

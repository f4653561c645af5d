"""The routes under /api."""

import json
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Annotated, Any, Literal

import trio
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.config.actions import CELL_ACTIONS, Faults
from bscd.daemon.http.guard import check_access
from bscd.daemon.live_network import LiveNetwork
from bscd.daemon.state.keeper import SaveError
from bscd.network import views
from bscd.network.cbc_port import CbcPort
from bscd.radios.seam import ActionError, View
from bscd.schema.errors import ConfigError
from bscd.schema.values import AnyTable, Number, Table, Word, validated

MAX_BODY = 16 * 1024
MAX_PAGE = 1000
_CELLS_PER_TURN = 1024
_VIEWS_PER_TURN = 50


class _Listing(Table):
    offset: Annotated[Number, Field(ge=0)] = 0
    limit: Annotated[Number, Field(ge=1, le=MAX_PAGE)] = 100
    bsc: str | None = None
    q: Annotated[str, Field(max_length=100)] = ""


class _CellListing(_Listing):
    state: Literal["up", "down"] | None = None


class _MessageListing(_Listing):
    message_id: Word | None = None


class Api:
    def __init__(self, running: LiveNetwork, token: str | None) -> None:
        self._running = running
        self._network = running.network
        self._token = token
        self._cells = [
            (controller, cell, f"{controller.name}/{cell.label}".lower())
            for controller in self._network.controllers
            for cell in controller.cells.values()
        ]
        tables: list[type[Table]] = [_CellListing, _MessageListing, Faults, *CELL_ACTIONS.values()]
        for table in tables:
            table.model_rebuild()  # not at the first request, where it would hold up the radio

    def routes(self) -> list[Route]:
        cell = "/api/cells/{bsc}/{lac:int}/{ci:int}"
        return [
            self._route("GET", "/api/bscs", self._list_controllers),
            self._route("POST", "/api/bscs/{bsc}/faults", self._set_faults),
            self._route("GET", "/api/cells", self._list_cells),
            self._route("GET", cell, self._show_cell),
            *(self._route("POST", f"{cell}/{name}", partial(self._act, name)) for name in CELL_ACTIONS),
            self._route("GET", "/api/messages", self._list_messages),
        ]

    def _route(self, method: str, path: str, handler: Callable[[Request], Awaitable[View]]) -> Route:
        async def endpoint(request: Request) -> JSONResponse:
            check_access(request, self._token, self._running.http.loopback)
            try:
                return JSONResponse(await handler(request), headers={"Cache-Control": "no-store"})
            except ConfigError as error:
                raise HTTPException(400, str(error)) from None
            except ActionError as error:
                raise HTTPException(409, str(error)) from None
            except SaveError as error:
                raise HTTPException(507, str(error)) from None

        return Route(path, endpoint, methods=[method])

    async def _list_controllers(self, _: Request) -> View:
        items = [views.controller_view(port) for port in self._network.ports.values()]
        return {"items": items, "total": len(items), "speed": self._running.config.clock.speed}

    async def _set_faults(self, request: Request) -> View:
        port = self._port(request.path_params["bsc"])
        port.set_faults(await _body(request, Faults))
        return views.controller_view(port)

    async def _list_cells(self, request: Request) -> View:
        listing = validated(_CellListing, dict(request.query_params), str)
        found = await self._search(listing, listing.state)
        page = [partial(views.cell_view, *one) for one in found[listing.offset : listing.offset + listing.limit]]
        return await _page(listing, page, len(found))

    async def _list_messages(self, request: Request) -> View:
        listing = validated(_MessageListing, dict(request.query_params), str)
        page: list[Callable[[], View]] = []
        total = 0
        for index, (_, cell) in enumerate(await self._search(listing, None), 1):
            for carrier in cell.carriers.values():
                found = views.copies_of(carrier)
                if listing.message_id is not None:
                    found = [one for one in found if one.write.message.message_id == listing.message_id]
                shown = found[max(0, listing.offset - total) :][: listing.limit - len(page)]
                page += [partial(views.message_view, carrier, one) for one in shown]
                total += len(found)
            if index % (_CELLS_PER_TURN // 4) == 0:
                await trio.lowlevel.checkpoint()
        return await _page(listing, page, total)

    async def _show_cell(self, request: Request) -> View:
        return views.cell_detail(self._network, *self._cell(request))

    async def _act(self, name: str, request: Request) -> View:
        controller, cell = self._cell(request)
        await self._running.act(controller.name, cell, await _body(request, CELL_ACTIONS[name]))
        return views.cell_view(controller, cell)

    async def _search(self, listing: _Listing, state: str | None) -> list[tuple[Controller, Cell]]:
        only = self._port(listing.bsc).controller if listing.bsc else None
        text, found = listing.q.strip().lower(), []
        for start in range(0, len(self._cells), _CELLS_PER_TURN):
            found += [
                (controller, cell)
                for controller, cell, name in self._cells[start : start + _CELLS_PER_TURN]
                if text in name and only in (None, controller) and (state is None or cell.up == (state == "up"))
            ]
            await trio.lowlevel.checkpoint()
        return found

    def _port(self, name: str) -> CbcPort:
        if name not in self._network.ports:
            raise HTTPException(404, f"no BSC or RNC is named {name!r}")
        return self._network.ports[name]

    def _cell(self, request: Request) -> tuple[Controller, Cell]:
        controller = self._port(request.path_params["bsc"]).controller
        lac, ci = request.path_params["lac"], request.path_params["ci"]
        if (lac, ci) not in controller.cells:
            raise HTTPException(404, f"{controller.name} has no cell {lac}/{ci}")
        return controller, controller.cells[lac, ci]


async def _page(listing: _Listing, makers: Sequence[Callable[[], View]], total: int) -> View:
    items = []
    for index, make in enumerate(makers, 1):
        items.append(make())
        if index % _VIEWS_PER_TURN == 0:
            await trio.lowlevel.checkpoint()
    return {"items": items, "total": total, "offset": listing.offset, "limit": listing.limit}


async def _body(request: Request, table: type[AnyTable]) -> AnyTable:
    octets = b""
    try:
        async for chunk in request.stream():
            octets += chunk
            if len(octets) > MAX_BODY:
                raise HTTPException(413, f"the body is larger than {MAX_BODY} octets")
        given: Any = json.loads(octets) if octets.strip() else {}
    except (ValueError, RecursionError, ClientDisconnect):
        raise HTTPException(400, "the body is not JSON") from None
    return validated(table, given, lambda key: key or "the body")

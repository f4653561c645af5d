"""Finding the controllers that have the cells which a person names."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from bscd.cbs.identity import CellRef, Naming
from bscd.daemon.http.client import ApiClient, ApiError
from bscd.network.cell_names import CellName


def cells_by_controller(client: ApiClient, names: Sequence[str]) -> dict[str, list[CellRef]]:
    """Each name is as in `bscd cbc --cell`, with or without a controller's name and a slash before it."""
    controllers = {item["name"]: item for item in client.call("bscs")["items"]}
    found: dict[str, list[CellRef]] = {}
    for name in names:
        try:
            named, ref = CellName.parse(name, controllers)
        except ValueError as error:
            raise ApiError(str(error), 400) from None
        for owner in [named] if named else _owners(client, controllers, ref):
            found.setdefault(owner, []).append(ref)
    return found


def one_cell_path(client: ApiClient, name: str) -> str:
    (owner, (ref,)), *_ = cells_by_controller(client, [name]).items()
    if ref.lac is None or ref.ci is None:
        raise ApiError(f"{name!r} is a group of cells, and this takes one: BSC/LAC/CI or LAC/CI", 400)
    return f"cells/{owner}/{ref.lac}/{ref.ci}"


def _owners(client: ApiClient, controllers: dict[str, Any], ref: CellRef) -> list[str]:
    owners = [name for name, item in controllers.items() if not ref.plmn or item["plmn"] == str(ref.plmn)]
    if len(owners) > 1 and ref.lac is not None:
        owners = [name for name in owners if _has(client, name, ref)]
    if not owners:
        networks = ", ".join(f"{name} ({item['plmn']})" for name, item in controllers.items())
        raise ApiError(f"there is no cell {ref} in {networks}", 404)
    if len(owners) > 1 and ref.naming not in (Naming.ALL, Naming.LAC, Naming.LAI):
        raise ApiError(f"put the controller's name before {ref}: one of {', '.join(owners)}", 404)
    return owners


def _has(client: ApiClient, controller: str, ref: CellRef) -> bool:
    if ref.ci is None:
        query = urlencode({"bsc": controller, "q": f"{controller}/{ref.lac}/", "limit": 1})
        return bool(client.call(f"cells?{query}")["total"])
    try:
        client.call(f"cells/{controller}/{ref.lac}/{ref.ci}")
    except ApiError as error:
        if error.status != 404:
            raise
        return False
    return True

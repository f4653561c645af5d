"""`bscd status`, `cell`, `messages` and `fault`: the API of a running daemon, from the command line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlencode

from cyclopts import App, Parameter

from bscd.cli.common import (
    BAD_USAGE,
    DONE,
    FAILED,
    MaybeWhole,
    Whole,
    address,
    complain,
    say,
    say_json,
    say_table,
)

if TYPE_CHECKING:
    from bscd.daemon.http.client import ApiClient

View = dict[str, Any]
cell_app = App(name="cell", help="List the cells of a running daemon, or take one down and up.")


@Parameter(name="*", group="Daemon")
@dataclass(frozen=True)
class Daemon:
    """
    Parameters
    ----------
    api
        HOST:PORT of the daemon's http.listen.
    token
        Its token, if it has one.
    json
        Print the API's answer as it is.
    """

    api: str = "127.0.0.1:8049"
    token: Annotated[str | None, Parameter(env_var="BSCD_TOKEN")] = None
    json: bool = False


_LOCAL = Daemon()
CellName = Annotated[str, Parameter(help="BSC/LAC/CI, or LAC/CI where there is one BSC.")]
Search = Annotated[str, Parameter(help="Only cells whose BSC/LAC/CI has this in it.", show_default=False)]
Offset = Annotated[Whole, Parameter(help="How many to skip.")]
Limit = Annotated[Whole, Parameter(help="How many to show, up to 1000.")]


def status(*, daemon: Daemon = _LOCAL) -> int:
    """Show the BSCs and RNCs of a running daemon, and their CBC links."""
    return _call(daemon, lambda client: client.call("bscs"), _show_controllers)


def messages(
    *,
    id: MaybeWhole = None,
    search: Search = "",
    offset: Offset = 0,
    limit: Limit = 100,
    daemon: Daemon = _LOCAL,
) -> int:
    """List the messages of a running daemon, cell by cell.

    Parameters
    ----------
    id
        Only this message identifier.
    """
    query = urlencode({"q": search, "offset": offset, "limit": limit} | ({} if id is None else {"message_id": id}))
    return _call(daemon, lambda client: client.call(f"messages?{query}"), _show_messages)


def fault(
    bsc: str | None = None,
    /,
    *,
    drop: bool = False,
    delay: float = 0,
    withhold: bool = False,
    refuse: str | None = None,
    count: MaybeWhole = None,
    daemon: Daemon = _LOCAL,
) -> int:
    """Make a BSC or RNC misbehave toward its CBC. With no flags, make it behave again.

    Parameters
    ----------
    bsc
        Its name, if there are several.
    drop
        Close the CBC link, once.
    delay
        Seconds to wait before each answer.
    withhold
        Carry out requests, but do not answer.
    refuse
        Refuse every cell with this cause, such as capacity_exceeded or 6.
    count
        Misbehave for this many requests only.
    """
    body = {"drop": drop, "delay": delay, "withhold": withhold, "refuse": refuse, "count": count}
    return _call(daemon, lambda client: client.call(f"bscs/{client.controller(bsc)}/faults", body), _show_controllers)


@cell_app.command(name="list", sort_key=0)
def list_cells(*, search: Search = "", offset: Offset = 0, limit: Limit = 100, daemon: Daemon = _LOCAL) -> int:
    """List cells, with their state and load."""
    query = urlencode({"q": search, "offset": offset, "limit": limit})
    return _call(daemon, lambda client: client.call(f"cells?{query}"), _show_cells)


@cell_app.command(sort_key=1)
def show(cell: CellName, /, *, daemon: Daemon = _LOCAL) -> int:
    """Show one cell: its latest slots, its BTS's queue and its messages."""
    return _call(daemon, lambda client: client.call(client.cell_path(cell)), _show_detail)


@cell_app.command(sort_key=2)
def down(cell: CellName, /, *, daemon: Daemon = _LOCAL) -> int:
    """Take a cell off the air. The CBC gets FAILURE."""
    return _act(daemon, cell, "down")


@cell_app.command(sort_key=3)
def up(cell: CellName, /, *, data: str = "available", daemon: Daemon = _LOCAL) -> int:
    """Put a cell back on the air. The CBC gets RESTART.

    Parameters
    ----------
    data
        available: it has kept its messages; lost: it has none.
    """
    return _act(daemon, cell, "up", data=data)


@cell_app.command(sort_key=4)
def queue(cell: CellName, /, *, target: Whole, daemon: Daemon = _LOCAL) -> int:
    """Make a cell's BTS report underflow or overflow until its queue has a given length.

    Parameters
    ----------
    target
        Slots, 1 to 32.
    """
    return _act(daemon, cell, "queue", target=target)


@cell_app.command(sort_key=5)
def lose_queue(cell: CellName, /, *, daemon: Daemon = _LOCAL) -> int:
    """Make a cell's BTS drop all that it has queued."""
    return _act(daemon, cell, "lose-queue")


@cell_app.command(name="cbs41", sort_key=6)
def cbs41(cell: CellName, /, *, address: str, data: str, daemon: Daemon = _LOCAL) -> int:
    """Broadcast one CBS41 message in a UMTS cell.

    Parameters
    ----------
    address
        The broadcast address: 5 octets in hexadecimal.
    data
        The content, in hexadecimal.
    """
    return _act(daemon, cell, "cbs41", address=address, data=data)


COMMANDS: tuple[App | Callable[..., int], ...] = (status, cell_app, messages, fault)


def _act(daemon: Daemon, cell: str, action: str, **body: Any) -> int:
    return _call(daemon, lambda client: client.call(f"{client.cell_path(cell)}/{action}", body), _show_cells)


def _call(daemon: Daemon, request: Callable[["ApiClient"], View], show_view: Callable[[View], None]) -> int:
    from bscd.config.model import HTTP_PORT
    from bscd.daemon.http.client import ApiClient, ApiError

    try:
        view = request(
            ApiClient(*address("--api", daemon.api.removeprefix("http://").rstrip("/"), HTTP_PORT), daemon.token)
        )
    except ApiError as error:
        return complain(error, BAD_USAGE if error.status in (400, 404) else FAILED)
    (say_json if daemon.json else show_view)(view)
    if not daemon.json and view.get("total", 0) > len(view.get("items", ())):
        say(f"{len(view['items'])} of {view['total']}; see --offset and --limit")
    return DONE


def _name(item: View) -> str:
    return f"{item['bsc']}/{item['lac']}/{item['ci']}"


def _show_controllers(view: View) -> None:
    say_table(
        ["Name", "Network", "CBC", "Cells up", "Messages", "Faults"],
        (
            (
                item["name"],
                item["plmn"],
                item["cbc_peer"] or "none",
                f"{item['cells_up']} of {item['cells']}",
                item["messages_active"],
                ", ".join(f"{name} {value}" for name, value in item["faults"].items()) or "none",
            )
            for item in view.get("items", [view])
        ),
    )


def _show_cells(view: View) -> None:
    say_table(
        ["Cell", "State", "Load", "Messages"],
        (
            (
                _name(item),
                item["state"],
                ", ".join(f"{load:.0%}" for load in item["load"].values()) or "no CBCH",
                item["messages_active"],
            )
            for item in view.get("items", [view])
        ),
    )


def _show_messages(view: View) -> None:
    say_table(
        ["Cell", "Channel", "Message", "Serial", "Period", "Broadcasts", "State", "Content"],
        (
            (
                _name(item),
                item["channel"],
                item["message_id"],
                f"0x{item['serial']:04x}",
                item["period"],
                f"{item['completed']} of {item['count']}" if item["count"] else item["completed"],
                item["state"],
                item["data"] if item["text"] is None else item["text"],
            )
            for item in view["items"]
        ),
    )


def _show_detail(view: View) -> None:
    _show_cells(view)
    if emergency := view["emergency"]:
        say(f"\nETWS {emergency['warning_type']} warning {emergency['message_id']}, serial 0x{emergency['serial']:04x}")
    letters = {"schedule": "S", "page": "P", "reserved": "r", "empty": "."}
    for name, channel in view["channels"].items():
        held = channel["queue"]
        say(
            f"\n{name}: DRX period {channel['drx']['period']}"
            + (f", BTS queue {held['length']} of {held['target']}" if held else "")
        )
        say("".join(letters[slot["kind"]] for slot in channel["slots"]) + "  (S schedule, P page, r reserved)")
        if channel["messages"]:
            _show_messages({"items": channel["messages"]})

"""`bscd cbc`"""

import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, Parameter

from bscd.cli.common import (
    DONE,
    FAILED,
    MaybeWhole,
    Whole,
    address,
    complain,
    flag_name,
    say,
    say_json,
    say_table,
)
from bscd.schema.errors import ConfigError

app = App(name="cbc", help="Be a small CBC, for bscd or any other BSC or RNC. Exit 1 if a cell refuses.")


@Parameter(name="*", group="Link")
@dataclass(frozen=True)
class Link:
    """
    Parameters
    ----------
    cell
        LAC/CI, MCC-MNC/LAC/CI, */CI, LAC/*, MCC-MNC/LAC/* or all, which is the default. May be repeated.
    to
        HOST:PORT of the BSC or RNC. By default 127.0.0.1:48049, or :3452 with --sabp.
    listen
        Wait at HOST:PORT for a BSC or RNC that connects to its CBC.
    sabp
        Speak SABP to an RNC. A cell is then a service area, LAC/SAC, and a period is in seconds.
    dialect
        How CBSP codes a period above 15: auto, 3gpp or osmocom.
    timeout
        Seconds to wait: 10, or 60 with --listen.
    json
        Print the answer as JSON.
    """

    cell: list[str] | None = None
    to: str | None = None
    listen: str | None = None
    sabp: bool = False
    dialect: str = "auto"
    timeout: float | None = None
    json: bool = False


_DEFAULT_LINK = Link()
Identifier = Annotated[Whole, Parameter(help="The message identifier.")]
SerialNumber = Annotated[
    MaybeWhole, Parameter(help="The serial number. By default 0x4000: PLMN-wide, code 0, update 0.")
]
Replaced = Annotated[MaybeWhole, Parameter(help="The serial number of the message that this one replaces.")]
ChannelName = Annotated[str, Parameter(help="basic or extended.")]


@app.command(sort_key=0)
def write(
    *,
    id: Identifier,
    text: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    period: Whole = 16,
    count: Whole = 0,
    serial: SerialNumber = None,
    replace: Replaced = None,
    category: str = "normal",
    channel: ChannelName = "basic",
    language: str | None = None,
    text_file: Path | None = None,
    encoding: str | None = None,
    data: str | None = None,
    dcs: MaybeWhole = None,
    link: Link = _DEFAULT_LINK,
) -> int:
    """Write or replace a message.

    Parameters
    ----------
    text
        Sent in the 7-bit alphabet where it fits, else as UCS-2, in up to 15 pages.
    period
        Slots of 1.883 s between broadcasts.
    count
        How many broadcasts; 0 is until killed.
    category
        high, normal or background.
    language
        Two letters, such as en.
    text_file
        Take the text from this file.
    encoding
        The code page of --text-file, such as cp1252, if it is not Unicode.
    data
        Octets in hexadecimal, in place of a text.
    dcs
        The data coding scheme to send, in place of the one that fits the content.
    """
    if text_file:
        if text is not None:
            raise ConfigError("give either --text or --text-file, not both")
        text = _read_text(text_file, encoding)
    content = {"text": text, "data": data, "language": language, "dcs": dcs}
    return _ask(
        "write",
        link,
        id=id,
        serial=serial,
        replace=replace,
        period=period,
        count=count,
        category=category,
        channel=channel,
        **content,
    )


@app.command(sort_key=1)
def etws(
    *,
    type: str = "test",
    seconds: Whole = 0,
    id: MaybeWhole = None,
    serial: SerialNumber = None,
    replace: Replaced = None,
    security: str | None = None,
    link: Link = _DEFAULT_LINK,
) -> int:
    """Write or replace an ETWS primary notification.

    Parameters
    ----------
    type
        earthquake, tsunami, earthquake-tsunami, test or other; or the two octets as a number.
    seconds
        The warning period, up to 3600, rounded up to one that CBSP has; 0 is until killed.
    id
        The message identifier. By default that of the type, 4352 to 4356.
    security
        The 50 octets of security information, in hexadecimal. By default zeros.
    """
    return _ask("etws", link, type=type, seconds=seconds, id=id, serial=serial, replace=replace, security=security)


@app.command(sort_key=2)
def kill(
    *,
    id: Identifier,
    serial: SerialNumber = None,
    channel: ChannelName = "basic",
    etws: bool = False,
    link: Link = _DEFAULT_LINK,
) -> int:
    """Stop a message, and show how often it was broadcast.

    Parameters
    ----------
    etws
        Stop the primary notification.
    """
    return _ask("kill", link, id=id, serial=serial, channel=channel, etws=etws)


@app.command(sort_key=3)
def status(
    *, id: Identifier, serial: SerialNumber = None, channel: ChannelName = "basic", link: Link = _DEFAULT_LINK
) -> int:
    """Show how often a message has been broadcast."""
    return _ask("status", link, id=id, serial=serial, channel=channel)


@app.command(sort_key=4)
def load(*, channel: ChannelName = "basic", link: Link = _DEFAULT_LINK) -> int:
    """Show how full each cell's channel is."""
    return _ask("load", link, channel=channel)


@app.command(sort_key=5)
def drx(
    *,
    period: MaybeWhole = None,
    reserved: MaybeWhole = None,
    channel: ChannelName = "basic",
    link: Link = _DEFAULT_LINK,
) -> int:
    """Switch DRX on, over or off.

    Parameters
    ----------
    period
        Slots that each Schedule Message describes, 1 to 40; 0 switches DRX off.
    reserved
        Slots in each period that are kept for high-priority messages.
    """
    return _ask("drx", link, period=period, reserved=reserved, channel=channel)


@app.command(sort_key=6)
def reset(*, link: Link = _DEFAULT_LINK) -> int:
    """Make cells forget all their messages."""
    return _ask("reset", link)


def _read_text(path: Path, encoding: str | None) -> str:
    from bscd.config import files

    text = files.read_text(path, encoding)
    if files.is_undecoded(text):
        raise ConfigError(f"{path}: the text {files.NOT_UTF8}; save it as UTF-8, or give --encoding cp1252 or the like")
    return text.rstrip("\n")


def _ask(kind: str, link: Link, **given: Any) -> int:
    import trio

    from bscd.cbs.answers import answer_view
    from bscd.config.requests import REQUESTS
    from bscd.daemon.cbc.client import NoAnswerError, ask
    from bscd.radios import radio_of
    from bscd.schema.values import Endpoint, validated

    if link.to and link.listen:
        raise ConfigError("give either --to or --listen, not both")
    radio = radio_of("rnc" if link.sabp else "bsc")
    if hint := radio.missing_extra():
        raise ConfigError(f"--{radio.table.protocol}: {hint}")
    given["cells"] = ",".join(link.cell).split(",") if link.cell else None
    request = validated(
        REQUESTS[kind], {key: value for key, value in given.items() if value is not None}, flag_name
    ).primitive()
    options = {key: getattr(link, key) for key in ("dialect",) if key in radio.link_table.model_fields}
    protocol = radio.protocol(
        validated(radio.link_table, options, flag_name), lambda doubt: print(f"bscd: {doubt}", file=sys.stderr)
    )
    where = address(
        "--listen" if link.listen else "--to",
        link.listen or link.to or "127.0.0.1",
        radio.cbc_port,
    )
    seconds = (60 if link.listen else 10) if link.timeout is None else link.timeout
    try:
        answer = trio.run(
            partial(
                ask,
                Endpoint(*where),
                radio,
                protocol,
                request,
                listen=bool(link.listen),
                seconds=seconds,
            )
        )
    except ValueError as error:
        raise ConfigError(str(error)) from None
    except NoAnswerError as error:
        return complain(error, FAILED)
    view = answer_view(answer)
    (say_json if link.json else _show)(view)
    return DONE if view["ok"] else FAILED


def _show(view: dict[str, Any]) -> None:
    from bscd.cbs.answers import result_text

    about = [f"message {view['message_id']}, serial 0x{view['serial']:04x}"] if "serial" in view else []
    say(": ".join([view["type"].upper().replace("_", " "), *about, *([view["cause"]] if "cause" in view else [])]))
    if view["cells"]:
        say_table(["Cell", "Result"], ((result["cell"], result_text(result)) for result in view["cells"]))

"""What the commands share: exit statuses, kinds of flag, and safe output."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from cyclopts import Parameter, Token

from bscd.cbs.identity import parse_number
from bscd.cbs.text import printable
from bscd.schema.errors import ConfigError

DONE, FAILED, BAD_USAGE = range(3)
TRY_AGAIN = 75  # EX_TEMPFAIL of sysexits.h


class CommandError(Exception):
    """A command failed for a reason that its text explains. The exit status is FAILED."""


def _whole(_: object, tokens: Sequence[Token]) -> int:
    return parse_number(tokens[0].value)


Whole = Annotated[int, Parameter(converter=_whole)]
MaybeWhole = Annotated[int | None, Parameter(converter=_whole)]


def complain(error: object, status: int) -> int:
    for line in str(error).split("\n"):
        print(f"bscd: {printable(line)}", file=sys.stderr)
    return status


def flag_name(key: str) -> str:
    name = key.partition("[")[0].replace("_", "-")
    return {"": "", "cells": "--cell"}.get(name, f"--{name}")


def address(flag: str, value: str, default_port: int) -> tuple[str, int]:
    from bscd.schema.values import parse_endpoint

    try:
        return parse_endpoint(value, default_port)
    except ValueError as error:
        raise ConfigError(f"{flag}: {error}") from None


def say(text: str) -> None:
    """A character that the terminal's encoding lacks is escaped, and is no reason to stop."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def say_json(value: Any) -> None:
    say(json.dumps(value))


def say_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(value))) for value in row))
    console = Console(width=None if sys.stdout.isatty() else 4096)
    with console.capture() as captured:
        console.print(table)
    say("\n".join(line.rstrip() for line in captured.get().splitlines()))

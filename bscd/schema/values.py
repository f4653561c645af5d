"""Values as people write them, and errors that name the key."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from bscd.cbs.identity import parse_number
from bscd.clock.units import SECOND, SLOT
from bscd.schema.errors import ConfigError

MAX_ERRORS = 10


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def loopback(self) -> bool:
        return is_loopback(self.host)

    @property
    def wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    def from_here(self) -> "Endpoint":
        """Where a program on this machine reaches a listener that is bound here."""
        return Endpoint({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def parse_endpoint(value: Any, default_port: int | None = None) -> Endpoint:
    if isinstance(value, Endpoint):
        return value
    text = str(value).strip().lower()
    found = re.fullmatch(
        r"(?:\[([0-9a-f:.]+(?:%\w+)?)\]|([a-z0-9_-]{1,63}(?:\.[a-z0-9_-]{1,63})*))(?::(\d{1,9}))?", text
    )
    port = int(found[3]) if found and found[3] else default_port
    if not found or port is None or text.isdigit():
        raise ValueError(f"{value!r} is not HOST:PORT, such as 127.0.0.1:48049 or [::1]:48049")
    if port > 0xFFFF:
        raise ValueError(f"port {port} is above 65535")
    host = found[1] or found[2]
    if found[1] or re.fullmatch(r"[\d.]+", host):
        ip_address(host)
    return Endpoint("127.0.0.1" if host == "localhost" else host, port)


def _target(value: Any) -> Endpoint:
    endpoint = parse_endpoint(value)
    if not endpoint.port:
        raise ValueError("port 0 can be listened on, but not sent to")
    return endpoint


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    # A spreadsheet may show 7 as 7.0.
    return parse_number(re.sub(r"[.,]00?$", "", value.strip())) if isinstance(value, str) else value


def _real(value: Any) -> Any:
    is_hex = isinstance(value, str) and value.strip().lower().startswith("0x")
    return _number(value) if is_hex or isinstance(value, bool) else value


def _ticks(value: Any) -> int:
    units = {
        "": SECOND,
        "s": SECOND,
        "m": 60 * SECOND,
        "min": 60 * SECOND,
        "h": 3600 * SECOND,
        "d": 86400 * SECOND,
    }
    units |= {"slot": SLOT, "slots": SLOT}
    found = re.fullmatch(r"(\d{1,12}(?:\.\d+)?)\s*([a-z]*)", str(_real(value)).strip().lower())
    if not found or found[2] not in units:
        raise ValueError(f'{value!r} is not a time: write seconds, or "90s", "5m", "2h", "1d" or "32 slots"')
    return round(float(found[1]) * units[found[2]])


def _octets(value: Any) -> bytes:
    try:
        return bytes.fromhex(value.strip().lower().removeprefix("0x"))
    except (ValueError, AttributeError):
        raise ValueError("octets are written as text, in pairs of hexadecimal digits") from None


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def nearest(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    return f"did you mean {close[0]!r}?" if close else f"known are {', '.join(known[:30])}"


def label_of(member: Enum) -> str:
    return member.value if isinstance(member.value, str) else member.name.lower()


def fold(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def choice_of(members: type[Enum]) -> PlainValidator:
    by_label = {label_of(member): member for member in members}

    def choose(value: Any) -> Enum:
        if isinstance(value, members):
            return value
        if fold(str(value)) not in by_label:
            raise ValueError(f"{value!r} is not one of {', '.join(by_label)}")
        return by_label[fold(str(value))]

    return PlainValidator(choose)


AsList = BeforeValidator(_as_list)
Folded = BeforeValidator(fold)
Number = Annotated[int, BeforeValidator(_number)]
Octet = Annotated[Number, Field(ge=0, le=0xFF)]
Word = Annotated[Number, Field(ge=0, le=0xFFFF)]
Real = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_real)]
Flag = Annotated[bool, Folded]
Ticks = Annotated[int, PlainValidator(_ticks)]
Octets = Annotated[bytes, PlainValidator(_octets), WithJsonSchema({"type": "string", "contentEncoding": "base16"})]
Listen = Annotated[Endpoint, PlainValidator(lambda value: parse_endpoint(value))]
Target = Annotated[Endpoint, PlainValidator(_target)]
Subnet = Annotated[
    IPv4Network | IPv6Network, PlainValidator(lambda value: ip_network(str(value).strip(), strict=False))
]
AllowList = Annotated[list[Subnet], AsList]


class KeyedError(ValueError):
    """An error about one key of the table that is being checked."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(reason)
        self.key = key


class Table(BaseModel):
    model_config = ConfigDict(defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise KeyedError(key, f"unknown key; {nearest(key, cls.model_fields)}")
        return given


AnyTable = TypeVar("AnyTable", bound=Table)


def validated(table: type[AnyTable], given: Any, where: Callable[[str], str]) -> AnyTable:
    """`where` turns the path of a key into the place that the user knows it by."""
    try:
        return table.model_validate(given)
    except ValidationError as failure:
        lines = []
        for error in failure.errors()[:MAX_ERRORS]:
            cause = error.get("ctx", {}).get("error")
            path = [*error["loc"], *([cause.key] if isinstance(cause, KeyedError) else [])]
            lines.append(": ".join(filter(None, [where(_key(path)), str(cause) if cause else _reason(error)])))
        raise ConfigError("\n".join(lines)) from None


def within(place: object) -> Callable[[str], str]:
    return lambda key: f"{place}: {key}" if key else str(place)


def _key(path: Sequence[int | str]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


def _reason(error: Any) -> str:
    match error["type"]:
        case "missing":
            return "this is required"
        case "model_type":
            return "a table of keys is needed here"
        case "list_type":
            return "a list is needed here; write a list of tables with double brackets, as in [[bsc]]"
    return f"{error['msg'].replace('Input should', 'must')}, not {str(error['input'])[:60]!r}"

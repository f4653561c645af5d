"""A message's content in a few words."""

from functools import lru_cache

from bscd.cbs.message import Emergency, Message, Page
from bscd.cbs.text import decode_pages, used_octets
from bscd.wire.etws import warning_type_name

_QUOTED = 40  # characters


def shown(message: Message) -> str | bytes:
    """The text as a handset has it, or else the octets."""
    return _shown(message.dcs, message.pages) if message.pages else message.raw


@lru_cache(maxsize=256)
def _shown(dcs: int, pages: tuple[Page, ...]) -> str | bytes:
    content = decode_pages(dcs, used_octets(pages))
    return content.text if content.text is not None else content.data or b""


def quoted(text: str, most: int = _QUOTED) -> str:
    return f'"{text[:most]}{"…" * (len(text) > most)}"'


def quoted_content(message: Message | Emergency, most: int = _QUOTED) -> str:
    if isinstance(message, Emergency):
        return f"an ETWS warning of type {warning_type_name(message.warning_type)}"
    content = shown(message)
    return quoted(content, most) if isinstance(content, str) else f"{len(content)} octets of data"

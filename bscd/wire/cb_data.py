"""A message's content in UMTS and LTE: the number of pages, then 82 octets and a used length for each."""

from collections.abc import Sequence

from bscd.cbs.message import PAGE_CONTENT, Page
from bscd.wire.errors import MalformedError

_PAGE = PAGE_CONTENT + 1


def encode(pages: Sequence[Page]) -> bytes:
    return bytes([len(pages)]) + b"".join(page.content + bytes([page.used]) for page in pages)


def decode(content: bytes) -> tuple[Page, ...]:
    """Octets after the last page are passed over, as Android does. Raises MalformedError."""
    if not content or not content[0]:
        raise MalformedError("the content has no page")
    needed = 1 + content[0] * _PAGE
    if len(content) < needed:
        raise MalformedError(
            f"the content announces {content[0]} pages, which take {needed} octets, and has {len(content)}"
        )
    starts = range(1, needed, _PAGE)
    return tuple(Page(content[start : start + PAGE_CONTENT], content[start + PAGE_CONTENT]) for start in starts)

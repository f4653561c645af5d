"""Whether a text on air is an ordered one, and how it differs."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, lru_cache

from bscd.cbs.message import MAX_PAGES
from bscd.cbs.text import encode_text

_BETWEEN_PIECES = " \n.,:;/|-–—*=#~_•·"
_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("‘’‚′´", "'") | dict.fromkeys("“”„«»″", '"') | dict.fromkeys("‐‑–—−", "-") | {"…": "..."}
)
_EMOJI = re.compile("[\U0001f000-\U0001faff][\u200d\ufe0f]*")
_COMPARED = 2000  # characters: more than a message holds
_SHORTEST_CLUE = 12  # characters that two texts must share to be taken for one
_QUOTED = 40
LONGEST_PREFIX = 60  # characters, of one that the profile does not name


class Likeness(Enum):
    SAME = auto()
    LAYOUT = auto()  # the same words
    PREFIXED = auto()  # some countries put the sender's name, or the like, before every text
    NO_PREFIX = auto()
    CUT_TO_FIT = auto()
    CHANGED = auto()


@dataclass(frozen=True)
class Wording:
    """A text that a CBC may make of an order: some of its elements in a row, with any separator."""

    pieces: tuple[str, ...]
    prefix: str = ""

    @cached_property
    def text(self) -> str:
        return self.prefix + " ".join(self.pieces)

    @cached_property
    def keys(self) -> set[str]:
        return {key_of(self.text), key_of(" ".join(self.pieces))}

    @cached_property
    def fits(self) -> bool:
        return _pages(self.text) <= MAX_PAGES

    @cached_property
    def _triples(self) -> frozenset[str]:
        return _triples_of(self.text)

    def likeness(self, text: str) -> Likeness:
        pieces = (self.prefix, *self.pieces) if self.prefix.strip() else self.pieces
        if _reads(pieces, text, _tidy):
            return Likeness.SAME
        if any(_reads(pieces, text, simplify) for simplify in (_one_line, _without_breaks)):
            return Likeness.LAYOUT
        if any(_reads(plain, text, _one_line) for plain in _without_emoji(pieces)):
            return Likeness.LAYOUT
        if self.added_before(text) or (self.prefix and _reads(self.pieces, text, _one_line)):
            return Likeness.NO_PREFIX if self.prefix else Likeness.PREFIXED
        is_start = key_of(self.text).startswith(key_of(text))
        if is_start and not self.fits and _pages(text) >= MAX_PAGES - 1:
            return Likeness.CUT_TO_FIT
        return Likeness.CHANGED

    def added_before(self, text: str) -> str:
        """What `text` has before these words, if it has all of them and no more."""
        for at in prefix_ends(text):
            if any(_reads(self.pieces, text[at:], simplify) for simplify in (_one_line, _without_breaks)):
                return text[:at].strip()
        return ""

    def resemblance(self, text: str) -> float:
        """From 0 to 1. It is 0 unless `text` could be this one, garbled, cut or added to."""
        ours, theirs = self._triples, _triples_of(text)
        shared = len(ours & theirs)
        score = 2 * shared / (len(ours) + len(theirs) or 1)
        within = shared >= max(0.8 * min(len(ours), len(theirs)), _SHORTEST_CLUE - 2)
        return score if score >= 0.5 or within or _common_start(self.text, text) >= _SHORTEST_CLUE else 0

    def difference(self, text: str) -> str:
        ordered, aired = _one_line(self.text), _one_line(text)
        at = _common_start(ordered, aired)
        start = max(0, at - _QUOTED // 2)
        if at == len(aired):
            return f"People read it only as far as {quoted(aired, start)}, and miss {quoted(ordered, at)}."
        return f"People read {quoted(aired, start)} where the order has {quoted(ordered, start)}."


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """Its letters and digits, or all of it if it has none."""
    text = unicodedata.normalize("NFC", text)
    return "".join(filter(str.isalnum, text)) or text.strip()


def prefix_ends(text: str) -> list[int]:
    return [found.end() for found in re.finditer(r"\s+|[:\]]", text[: LONGEST_PREFIX + 1])]


def quoted(text: str, start: int = 0) -> str:
    return '"' + "…" * (start > 0) + text[start : start + _QUOTED] + "…" * (len(text) > start + _QUOTED) + '"'


def _common_start(one: str, other: str) -> int:
    differing = (index for index, (ours, theirs) in enumerate(zip(one, other, strict=False)) if ours != theirs)
    return next(differing, min(len(one), len(other)))


def _reads(pieces: tuple[str, ...], text: str, simplify: Callable[[str], str]) -> bool:
    rest = simplify(text)
    for index, piece in enumerate(map(simplify, pieces)):
        at = rest.find(piece)
        if at < 0 or rest[:at].strip(_BETWEEN_PIECES if index else ""):
            return False
        rest = rest[at + len(piece) :]
    return not rest


def _without_emoji(pieces: tuple[str, ...]) -> set[tuple[str, ...]]:
    """UCS-2 has none of them, so a CBC can only leave them out or put a mark in their place."""
    marks = ("", " ", "?", "??", "\N{REPLACEMENT CHARACTER}")
    return {tuple(_EMOJI.sub(mark, piece) for piece in pieces) for mark in marks} - {pieces}


def _tidy(text: str) -> str:
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", text).splitlines())
    return "\n".join(filter(None, lines))


def _one_line(text: str) -> str:
    return _tidy(text).replace("\n", " ").translate(_PLAIN_MARKS)


def _without_breaks(text: str) -> str:
    return _one_line(re.sub(r"[\r\n]", "", text))


@lru_cache(maxsize=1024)
def _triples_of(text: str) -> frozenset[str]:
    line = _one_line(text[:_COMPARED]).casefold()
    return frozenset(line[start : start + 3] for start in range(len(line) - 2))


def _pages(text: str) -> int:
    try:
        return len(encode_text(text[:_COMPARED] or " ")[1])
    except ValueError:
        return MAX_PAGES + 1

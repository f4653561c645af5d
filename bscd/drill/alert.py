"""An alert that a drill asks for, and what has become of it."""

import secrets
from collections import defaultdict
from dataclasses import dataclass, field

from bscd.testing import Reception

PLAIN = "Test {mark} of bscd No action needed"  # one page in any alphabet, with room for fill to show
# Two pages, with no space near the cut, where a lost or doubled character could pass for a difference in layout.
LONG = (
    "Test {mark} of bscd drill This text is too long for one page and goes on with"
    " ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 to its end on the second No action is needed"
)
UCS2 = "Test {mark} Δοκιμή Проверка 测试"


@dataclass(eq=False)
class Alert:
    """It is known by its text, because a CBC may choose the message identifier by itself."""

    id: int
    pattern: str
    mark: str = field(default_factory=lambda: f"{secrets.randbelow(10**8):08}")  # no other alert has it
    after: int = 0  # broadcasts count from this seq on
    references: defaultdict[str, set[tuple[int | None, int | None]]] = field(default_factory=lambda: defaultdict(set))
    shown_in: set[str] = field(default_factory=set)  # cells whose handset took it for new
    garbled: dict[str, Reception] = field(default_factory=dict)  # by cell, what came in its place
    cancelled: bool = False

    @property
    def text(self) -> str:
        return self.pattern.format(mark=self.mark)

    def is_text(self, text: str | None) -> bool:
        return text is not None and text.split() == self.text.split()

    def hear(self, one: Reception) -> bool:
        """Whether that was this alert, word for word."""
        if not self.is_text(one.text):
            if one.kind == "cbs" and (one.message_id == self.id or self.mark in (one.text or "")):
                self.garbled[one.cell] = one
            return False
        self.references[one.cell].add((one.message_id, one.serial))
        if one.new:
            self.shown_in.add(one.cell)
        return True

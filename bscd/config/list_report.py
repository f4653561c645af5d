"""What became of the rows of a cell list that were not simply taken."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bscd.schema.errors import ConfigError

MAX_ERRORS = 1000
_EXAMPLES = 5
_MAX_KINDS = 4096


@dataclass
class _Tally:
    rows: int = 0
    kinds: Counter[object] = field(default_factory=Counter)
    examples: list[str] = field(default_factory=list)

    def add(self, line: int, kind: object, detail: object) -> None:
        self.rows += 1
        if kind and (len(self.kinds) < _MAX_KINDS or kind in self.kinds):
            self.kinds[kind] += 1
        if detail and len(self.examples) < _EXAMPLES:
            self.examples.append(f"  line {line}: {detail}")

    def lines(self, title: str) -> Iterator[str]:
        kinds = [f"{kind} ({rows})" for kind, rows in self.kinds.most_common(_EXAMPLES)]
        kinds += [f"and {len(self.kinds) - _EXAMPLES} more"] * (len(self.kinds) > _EXAMPLES)
        yield title.format(rows=f"{self.rows} row{'s' * (self.rows != 1)}") + (": " if kinds else "") + ", ".join(kinds)
        yield from self.examples


class ListReport:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._errors: list[tuple[int, str]] = []
        self._left_out: defaultdict[str, _Tally] = defaultdict(_Tally)
        self._doubts: defaultdict[str, _Tally] = defaultdict(_Tally)

    def leave_out(self, reason: str, line: int, *, kind: object = None, detail: object = None) -> None:
        """Rows are counted by their `kind`, and the first few shown with their `detail`."""
        self._left_out[reason].add(line, kind, detail)

    def doubt(self, what: str, line: int, detail: object) -> None:
        self._doubts[what].add(line, None, detail)

    def error(self, line: int, error: object) -> None:
        if len(self._errors) >= MAX_ERRORS:
            self.raise_errors(f"{self._path}: there are more errors, from line {line} on")
        self._errors += [(line, reason) for reason in str(error).split("\n")]

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    def raise_errors(self, *more: str) -> None:
        """If there are any. What is merely doubtful comes with them, so that one run shows all there is to mend."""
        if errors := [*(f"{self._path}: line {line}: {reason}" for line, reason in sorted(self._errors)), *more]:
            raise ConfigError("\n".join([*errors, *self._doubt_lines()]))

    def lines(self) -> list[str]:
        return [*self.left_out(), *self._doubt_lines()]

    def left_out(self) -> Iterator[str]:
        for reason, tally in self._left_out.items():
            yield from tally.lines(f"left out {{rows}} {reason}")

    def _doubt_lines(self) -> Iterator[str]:
        for what, tally in self._doubts.items():
            yield from tally.lines(f"{{rows}} {what}")

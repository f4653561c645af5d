"""Where something was heard."""

from dataclasses import dataclass

from bscd.cbs.identity import CellRef


@dataclass(slots=True, eq=False)
class Origin:
    """A cell, as far as it is known."""

    arfcn: int | None
    cell: CellRef | None = None
    arfcn_name: str = "ARFCN"

    def __str__(self) -> str:
        parts = [
            f"cell {self.cell}" if self.cell else "",
            "" if self.arfcn is None else f"{self.arfcn_name} {self.arfcn}",
        ]
        return ", ".join(filter(None, parts))

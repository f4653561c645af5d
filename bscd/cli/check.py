"""`bscd check`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from bscd.cbs.text import printable
from bscd.cli.common import say, say_table

if TYPE_CHECKING:
    from bscd.config.model import BscTable, RncTable

MAX_ROWS = 50


def check(file: Path, /) -> None:
    """Validate a configuration or a scenario, and print what it will start.

    Parameters
    ----------
    file
        A TOML file.
    """
    from bscd.config.files import read_toml
    from bscd.config.load import load_config
    from bscd.config.model import BscTable, cell_count
    from bscd.config.scenario import is_scenario

    if is_scenario(read_toml(file)):
        _check_scenario(file)
        return
    config = load_config(file)
    say(f"Clock speed {config.clock.speed:g}. GSMTAP to {config.gsmtap.target}. HTTP on {config.http.listen}.")
    say(f"State in {printable(str(config.state.path))}." if config.state.path else "State in memory only.")
    for table in config.controllers():
        kind, cells = "BSC" if isinstance(table, BscTable) else "RNC", cell_count(table)
        say(f"\n{kind} {table.name}, network {table.plmn}, {cells} cell{'s' * (cells != 1)}")
        ends = {
            f"{table.protocol}.connect": table.link.connect,
            **table.listeners(),
            "http.listen": table.http.listen,
        }
        ends |= {} if isinstance(table, BscTable) else {"ctch.target": config.ctch.target}
        say("  ".join(f"{key} {endpoint}" for key, endpoint in ends.items() if endpoint))
        headings, *rows = _gsm_rows(table) if isinstance(table, BscTable) else _umts_rows(table)
        say_table([str(heading) for heading in headings], rows[:MAX_ROWS])
        if len(rows) > MAX_ROWS:
            say(f"and {len(rows) - MAX_ROWS} more rows")
    for note in config.notes:
        say(f"Note: {printable(note)}")


def _check_scenario(file: Path) -> None:
    from bscd.clock.units import SECOND
    from bscd.config.scenario import load_scenario
    from bscd.daemon.process.logs import no_logging
    from bscd.simulation.run import Run

    no_logging()
    scenario = Run(load_scenario(file), observe=False).scenario
    say(f"Scenario {scenario.title!r}: {scenario.duration / SECOND:g} s")
    say_table(
        ["At", "On", "Event"],
        ((f"{event.tick / SECOND:g} s", event.controller, event.summary) for event in scenario.events),
    )


def _span(first: int, count: int, modulus: int = 1 << 16) -> str:
    return str(first) if count == 1 else f"{first}-{(first + count - 1) % modulus}"


def _gsm_rows(bsc: "BscTable") -> Iterator[list[object]]:
    from bscd.config.cells import ARFCNS
    from bscd.config.expand import gsm_cells

    yield ["LAC", "CI", "ARFCN", "CBCH", "Mode", "DRX", "BTS", "First unit id"]
    for cells, ci, arfcn, unit_id in gsm_cells(bsc):
        if ci == cells.ci:
            drx = f"{cells.drx.period}, {cells.drx.reserved} reserved" if cells.drx.period else "off"
            cbch = cells.cbch.value + (", extended" if cells.extended else "")
            yield [
                cells.lac,
                _span(ci, cells.count),
                _span(arfcn, cells.count, ARFCNS),
                cbch,
                cells.mode.value,
                drx,
                cells.bts.value,
                unit_id,
            ]


def _umts_rows(rnc: "RncTable") -> Iterator[list[object]]:
    from bscd.config.expand import umts_cells

    yield ["LAC", "SAC", "First cell", "N", "K", "Block", "Schedule period", "For messages"]
    for cells, ci, sac in umts_cells(rnc):
        if sac == cells.sac:
            period = f"{cells.drx.period}, {cells.drx.reserved} reserved"
            yield [
                cells.lac,
                _span(sac, cells.count),
                ci,
                cells.n,
                cells.k,
                cells.block_size,
                period,
                f"{cells.geometry().share:.0%}",
            ]

"""`bscd simulate`"""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from bscd.cbs.text import printable
from bscd.cli.common import DONE, FAILED, complain, say
from bscd.schema.errors import ConfigError

_QUIET_SECONDS = 5  # between lines of progress, where no bar can be drawn


def simulate(scenario: Path, /, *, pcap: Path | None = None, report: Path | None = None) -> int:
    """Play a scenario in virtual time, with no sockets. The same scenario gives the same octets.

    Parameters
    ----------
    scenario
        A TOML file: a network, and timed requests and faults.
    pcap
        Write the CBC link, Abis and the air into this file.
    report
        Write an HTML report, with a picture of each cell's slots, into this file.
    """
    from bscd.clock.units import SECOND
    from bscd.config.scenario import load_scenario
    from bscd.daemon.process.logs import no_logging
    from bscd.simulation.report import render
    from bscd.simulation.run import Run

    no_logging()
    loaded = load_scenario(scenario)
    Run(loaded, observe=False)  # finds a bad event before any file is overwritten
    try:
        with ExitStack() as stack:
            pcap_file, report_file = (
                _create(stack, *output, scenario) for output in (("--pcap", pcap), ("--report", report))
            )
            run = Run(loaded, pcap_file.write if pcap_file else None, observe=bool(report))
            run.play(_progress(stack))
            if report_file:
                report_file.write(render(run).encode())
    except OSError as error:
        return complain(f"cannot write the output: {error.strerror}", FAILED)
    for line in run.lines:
        say(printable(f"{line.seconds:9.1f} s  {line.speaker:9} {line.text}"))
    say(f"Simulated {loaded.duration / SECOND:,.0f} s: {run.blocks:,} blocks on air.")
    return DONE


def _create(stack: ExitStack, flag: str, path: Path | None, scenario: Path) -> BinaryIO | None:
    if path and path.resolve() == scenario.resolve():
        raise ConfigError(f"{flag}: {path} is the scenario itself")
    try:
        return stack.enter_context(path.open("wb")) if path else None
    except OSError as error:
        raise ConfigError(f"{flag}: cannot write {path}: {error.strerror}") from None


def _progress(stack: ExitStack) -> Callable[[float], None]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
        task = bar.add_task("Simulating", total=1)
        return lambda done: bar.update(task, completed=done)
    spoke = time.monotonic()

    def tell(done: float) -> None:
        nonlocal spoke
        if time.monotonic() - spoke > _QUIET_SECONDS:
            spoke = time.monotonic()
            complain(f"simulating, {done:.0%} done", DONE)

    return tell

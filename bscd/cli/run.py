"""`bscd run` and `bscd bts`"""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from bscd.cli.interrupt import run_trio

if TYPE_CHECKING:
    from bscd.config.model import Config

LogFormat = Literal["text", "json"]
LogLevel = Literal["debug", "info", "warning", "error"]


def run(
    *,
    config: Path | None = None,
    speed: float | None = None,
    pcap: Path | None = None,
    only: list[str] | None = None,
    log_format: LogFormat | None = None,
    log_level: LogLevel | None = None,
) -> None:
    """Run the daemon. With no file: one BSC with three cells, on loopback.

    Parameters
    ----------
    config
        A TOML file; `bscd init` writes one to start from.
    speed
        Radio seconds for each real second, in place of clock.speed.
    pcap
        Write the CBC link, Abis and the air into this file.
    only
        Run just this BSC or RNC of the file. May be repeated.
    log_format
        In place of log.format.
    log_level
        In place of log.level.
    """
    from bscd.config.load import load_config
    from bscd.daemon.service import serve

    loaded = load_config(config, speed)
    run_until_stopped(lambda: serve(loaded, only or (), pcap), loaded, config, log_format, log_level)


def bts(
    *,
    config: Path,
    speed: float | None = None,
    pcap: Path | None = None,
    log_format: LogFormat | None = None,
    log_level: LogLevel | None = None,
) -> None:
    """Run BTS emulators alone, toward a bscd or another BSC.

    They connect to abis.oml_listen and abis.listen, for each cell with bts = "external".

    Parameters
    ----------
    config
        A TOML file; the one that `bscd run` has will do.
    speed
        Radio seconds for each real second. It must be the same as the BSC's.
    pcap
        Write Abis and the air into this file.
    log_format
        In place of log.format.
    log_level
        In place of log.level.
    """
    from bscd.config.load import load_config
    from bscd.daemon.abis.emulators import serve_bts

    loaded = load_config(config, speed)
    run_until_stopped(lambda: serve_bts(loaded, pcap), loaded, config, log_format, log_level)


def run_until_stopped(
    main: Callable[[], Awaitable[None]],
    config: "Config",
    path: Path | None,
    log_format: LogFormat | None = None,
    log_level: LogLevel | None = None,
) -> None:
    from bscd.daemon.process.logs import logging_to_stderr
    from bscd.schema.errors import ConfigError

    with logging_to_stderr(log_level or config.log.level, json=(log_format or config.log.format) == "json"):
        try:
            run_trio(main)
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}" if path and not str(error).startswith("--") else error) from None

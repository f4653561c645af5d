"""Telling the user that radio time has slipped: after a stall, or because the host cannot keep up."""

import math

import structlog

CALM_SECONDS = 30  # without a slip, after which the next one is news again
BEHIND_AFTER = 4  # slips with no calm between them
LONG_STALL = 1  # seconds


class Slips:
    def __init__(self, speed: float) -> None:
        self.total = 0.0  # real seconds
        self._speed = speed
        self._last = -math.inf
        self._in_a_row = 0
        self._since = self._total_then = 0.0  # as they were at the first of those

    def note(self, now: float, seconds: float) -> None:
        self.total += seconds
        if now - self._last > CALM_SECONDS:
            self._in_a_row, self._since, self._total_then = 0, now, self.total
        self._last = now
        self._in_a_row += 1
        log = structlog.get_logger()
        if self._in_a_row == BEHIND_AFTER:
            pace = 1 - (self.total - self._total_then) / (now - self._since)
            log.warning(
                "radio is behind",
                detail="this host cannot keep up, so radio time runs slow; every block still airs, in its true slot",
                speed_wanted=self._speed,
                speed_reached=float(f"{self._speed * max(0, pace):.2g}"),
                advice="lower clock.speed, run fewer cells, or share them among processes with --only",
            )
        elif self._in_a_row == 1 or seconds > LONG_STALL:
            log.warning("radio time slipped", seconds=round(seconds, 3))

"""SABP (TS 25.419): CBC to RNC over TCP."""

PORT = 3452

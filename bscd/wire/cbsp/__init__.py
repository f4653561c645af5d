"""CBSP (TS 48.049): CBC to BSC over TCP."""

PORT = 48049

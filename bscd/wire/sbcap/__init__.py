"""SBc-AP (TS 29.168): CBC to MME over SCTP."""

from bscd.wire.sbcap.parts import split

__all__ = ["PORT", "PPID", "split"]

PORT = 29168
PPID = 24  # SCTP's payload protocol identifier

"""A network for a test of your own CBC. This is bscd's only public Python API; see docs/testing.md."""

from bscd.testing.child import NetworkError
from bscd.testing.network import Network
from bscd.testing.records import Coverage, Reception, Record

__all__ = ["Coverage", "Network", "NetworkError", "Reception", "Record"]

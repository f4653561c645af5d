"""A network for a test of your own CBC. This is bscd's only public Python API; see docs/testing.md."""

from bscd.testing.network import Network, NetworkError, Reception

__all__ = ["Network", "NetworkError", "Reception"]

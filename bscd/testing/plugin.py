"""The pytest fixture. pytest finds it by itself wherever bscd is installed."""

from collections.abc import Iterator

import pytest

from bscd.testing.network import Network


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "bscd(**options): arguments of bscd.testing.Network, for the bscd_network fixture"
    )


@pytest.fixture
def bscd_network(request: pytest.FixtureRequest) -> Iterator[Network]:
    """A running bscd network on free ports. Choose its options with @pytest.mark.bscd(speed=..., config=...)."""
    marker = request.node.get_closest_marker("bscd")
    with Network(**(marker.kwargs if marker else {})) as network:
        yield network

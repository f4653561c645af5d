"""The pytest fixture. pytest finds it by itself wherever bscd is installed."""

from collections.abc import Generator, Iterator
from typing import Any

import pytest

from bscd.testing import Network, NetworkError
from bscd.testing.records import describe_entry, describe_finding, paragraph

ENTRIES_SHOWN = 100
_RUNNING: dict[object, tuple[Network, bool]] = {}  # by test, with whether a finding fails the test


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("bscd_fail_on_findings", "fail a test in which bscd has a finding", type="bool", default=False)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "bscd(fail_on_findings=False, **options): for the bscd_network fixture; the options are those of"
        " bscd.testing.Network",
    )


@pytest.fixture
def bscd_network(request: pytest.FixtureRequest) -> Iterator[Network]:
    """A running bscd network on free ports. Choose its options with @pytest.mark.bscd(speed=..., config=...)."""
    marker = request.node.get_closest_marker("bscd")
    options = dict(marker.kwargs if marker else {})
    strict = options.pop("fail_on_findings", request.config.getini("bscd_fail_on_findings"))
    with Network(**options) as network:
        _RUNNING[request.node] = network, strict
        yield network
        del _RUNNING[request.node]


@pytest.hookimpl(hookwrapper=True)  # the older style, since this is loaded by whichever pytest a project has
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    network, strict = _RUNNING.get(item, (None, False))
    strict = strict and report.when == "call" and report.passed
    if not network or not (strict or report.failed):
        return
    try:
        findings, entries = [describe_finding(one) for one in network.findings()], network.journal()
    except NetworkError as error:
        findings, entries = [f"they cannot be read: {error}"], []
    if strict and findings:
        report.outcome, report.longrepr = "failed", paragraph("bscd has findings", findings[-ENTRIES_SHOWN:])
    if report.failed:
        lines = [f"({len(entries) - ENTRIES_SHOWN} earlier entries)"] * (len(entries) > ENTRIES_SHOWN)
        lines += map(describe_entry, entries[-ENTRIES_SHOWN:])
        report.sections += [
            ("bscd journal", "\n".join(lines) or "empty"),
            ("bscd findings", "\n".join(findings[-ENTRIES_SHOWN:]) or "none"),
        ]

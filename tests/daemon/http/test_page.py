"""The status page, in headless Chromium."""

import pytest

from tests.support.browser import chromium
from tests.support.daemon import eventually
from tests.support.lab import gsm

MARKUP = "<img src=x onerror=\"document.title='owned'\"><b>bold</b>"


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path / "profile") as driver:
        yield driver


def texts(browser, selector):
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)", selector
    )


def test_an_operator_finds_a_cell_among_thousands_reads_it_and_takes_it_down(start, browser):
    daemon = start(gsm("count = 2000\ndrx = { period = 3, reserved = 1 }", extra='abis.link = "memory"'), speed=2)
    daemon.cbc().write(50, 4, text=MARKUP, cells="1/1234")
    browser.get(f"http://{daemon.address('http.listen')}/")
    eventually(lambda: texts(browser, "#range") == ["1–25 of 2000"])
    assert texts(browser, "#controllers td")[2].startswith("127.0.0.1:")
    browser.find_element("id", "next").click()
    eventually(lambda: texts(browser, "#cells a")[0] == "bsc0/1/26")

    browser.find_element("id", "search").send_keys("1/1234")
    eventually(lambda: texts(browser, "#cell-name") == ["bsc0/1/1234"] and texts(browser, "td.text") == [MARKUP])
    eventually(lambda: all(texts(browser, f".strip .{kind}") for kind in ("schedule", "page", "reserved", "empty")))
    assert "BTS queue" in texts(browser, "#basic-title")[0]
    assert (browser.title, texts(browser, "main img, main b")) == ("bscd", [])

    for button, state in (("down", "down"), ("up", "up")):
        browser.find_element("id", button).click()
        eventually(lambda state=state: texts(browser, "#cell-state") == [state])
        assert daemon.api("cells/bsc0/1/1234")["state"] == state
    assert not browser.get_log("browser")
    origins = browser.execute_script(
        "return performance.getEntriesByType('resource').map(entry => new URL(entry.name).host)"
    )
    assert set(origins) == {str(daemon.address("http.listen"))}
    daemon.stop()
    eventually(lambda: "does not answer" in texts(browser, "#problem")[0])


def test_the_page_asks_for_the_token(start, browser):
    daemon = start(gsm(), top='http.token = "secret"')
    browser.get(f"http://{daemon.address('http.listen')}/")
    eventually(browser.find_element("id", "token").is_displayed)
    browser.find_element("id", "token").send_keys("secret\n")
    eventually(lambda: texts(browser, "#cells a") == ["bsc0/1/1"])

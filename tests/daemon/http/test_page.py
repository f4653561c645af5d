"""The status page, in headless Chromium."""

from contextlib import suppress
from typing import get_args

import pytest
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select

from bscd.cbs.text import printable
from bscd.radios import radio_of
from bscd.radios.lte.faults import Frame
from bscd.wire.wea import Circle, Point, Polygon, WarningArea, encode_area
from tests.support.browser import chromium
from tests.support.daemon import Cbc, eventually
from tests.support.lab import gsm
from tests.support.lte import alert, lte

MARKUP = "<img src=x onerror=\"document.title='owned'\"><b>bold</b>\x1b[2J\u202egnp.exe\n"


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver
        self.run = driver.execute_script

    def open(self, daemon):
        self.driver.get_log("browser")
        self.resize(1280)
        self.driver.get(f"http://{daemon.address('http.listen')}/")

    def resize(self, width):
        metrics = {"width": width, "height": 1100, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def all(self, selector, expression="node.textContent"):
        return self.run(f"return [...document.querySelectorAll(arguments[0])].map(node => {expression})", selector)

    def shows(self, selector, *texts):
        with suppress(AssertionError):
            eventually(lambda: self.all(selector) == list(texts))
        assert self.all(selector) == list(texts)

    def click(self, selector):
        """The page may draw the element anew between finding and clicking it."""

        def clicked():
            with suppress(StaleElementReferenceException):
                self.find(selector).click()
                return True
            return False

        eventually(clicked)

    def middle_of(self, colour):
        """Of the map's pixels that have just this colour, from the map's own middle."""
        return self.run(
            """const map = document.getElementById("map"), { width, height } = map, found = [];
            const { data } = map.getContext("2d").getImageData(0, 0, width, height);
            for (let at = 0; at < width * height; at++) {
              if (data[4 * at + 3] === 255 && `rgb(${data.slice(4 * at, 4 * at + 3).join(", ")})` === arguments[0])
                found.push([at % width - width / 2, Math.floor(at / width) - height / 2]);
            }
            const mean = (axis) => Math.round(found.reduce((sum, one) => sum + one[axis], 0) / found.length);
            return found.length ? [mean(0), mean(1)] : null""",
            colour,
        )


@pytest.fixture
def page(driver):
    yield Page(driver)
    driver.get("about:blank")


def test_an_author_sees_where_to_connect_what_is_live_and_what_was_wrong(start, page):
    cells = gsm("count = 130\ndrx = { period = 7, reserved = 1 }", extra='abis.link = "memory"')
    daemon = start(cells, speed=10)
    page.open(daemon)
    page.shows("#controllers .address", str(daemon.address("cbsp.listen")))
    cbc = daemon.cbc()
    cbc.write(50, 8, text=MARKUP, cells="1/123")
    cbc.write(51, 8, text="Harbour", cells=["1/123", "1/7"])
    cbc.request("etws", type="tsunami", cells="1/*")
    page.shows("#alerts .content", "ETWS primary notification: tsunami", printable(MARKUP), "Harbour")
    page.shows("#alerts .name:last-child", "130 cells", "1 cell", "2 cells")
    assert not page.find("#map-panel").is_displayed()

    cbc.try_write(52, 8, cells="2/1")
    page.shows("#findings .name", "unknown-cell")
    page.click("#findings button")
    eventually(lambda: "Message Identifier" in page.all("details[open].error td"))
    (write,) = daemon.api("journal?message_id=52&direction=received")["items"]
    assert "".join(page.all("details[open] .octets")).replace(" ", "") == write["hex"]

    page.shows("#range", "1–25 of 130")
    page.click("#next")
    page.shows("#cells tr:first-child a", "bsc0/1/26")
    page.find("#search").send_keys("1/123")
    page.shows("td.text", printable(MARKUP), "Harbour")
    eventually(lambda: all(page.all(f".strip .{kind}") for kind in ("schedule", "reserved")))
    colours = page.all("#alerts li", "node.style.borderLeftColor")
    assert len(set(colours)) == 3
    eventually(lambda: set(page.all(".strip .page", "node.style.background")) == set(colours[1:]))
    assert "BTS queue" in page.all("#basic-title")[0]
    assert (page.driver.title, page.all("main img, main b")) == ("bscd", [])

    for width in (400, 1280):
        page.resize(width)
        assert page.all("html, section, .scroll", "node.scrollWidth <= node.clientWidth").count(False) == 0
    for state in ("down", "up"):
        page.click(f"#{state}")
        page.shows("#cell-state", state)
        assert daemon.api("cells/bsc0/1/123")["state"] == state
    assert not page.driver.get_log("browser")
    origins = page.run("return performance.getEntriesByType('resource').map(entry => new URL(entry.name).host)")
    assert set(origins) == {str(daemon.address("http.listen"))}
    daemon.stop()
    eventually(lambda: "does not answer" in page.all("#problem")[0])


def test_the_page_asks_for_the_token_and_then_sets_faults(start, page):
    daemon = start(gsm(), top='http.token = "secret"', speed=1)

    def call(path, body=None):
        return daemon.http(f"/api/{path}", body, {"Authorization": "Bearer secret"})

    page.open(daemon)
    eventually(page.find("#token").is_displayed)
    page.find("#token").send_keys("secret\n")
    page.shows("#controllers button", "Faults…")
    for name in ("refuse", "type", "restart"):
        for value in page.all(f"[name={name}] option", "node.value")[1:]:
            assert call("bscs/bsc0/faults", {name: value})[0] == 200
    page.shows("#controllers .chip", "restart available")

    page.click("#controllers button")
    assert not page.find("#mme-faults").is_displayed()
    Select(page.find("[name=restart]")).select_by_value("")
    page.find("[name=cells]").send_keys("1/1 1/*\n")
    eventually(lambda: "give one of those" in page.all("#faults-problem")[0])
    Select(page.find("[name=refuse]")).select_by_index(1)
    page.click("[name=split]")
    page.click("#faults-apply")
    page.shows("#controllers .chip", "refuse capacity_exceeded", "split", "cells 1/1 1/*")
    page.click("#controllers button")
    page.click("#faults-clear")
    page.shows("#controllers .chip")
    page.click("#controllers button")
    page.click("#all-down")
    page.shows("#cell-state", "down")


def test_an_mme_has_its_own_faults_too(start, page):
    daemon = start(lte((1, 1, 1, "count = 2")), speed=1)
    page.open(daemon)
    page.shows("#controllers button", "Faults…")
    frames = page.all("[name=garble_in] option", "node.value")[1:]
    assert frames == list(get_args(Frame))
    page.click("#controllers button")
    for name, value in (
        ("fail", "1/257, 1/258"),
        ("unknown_areas", "001-02/9/*"),
        ("reject_element", "0"),
        ("garble", "23"),
    ):
        page.find(f"[name={name}]").send_keys(value)
    Select(page.find("[name=garble_in]")).select_by_visible_text("restart")
    page.click("#faults-apply")
    chips = ("reject_element 0", "unknown_areas 001-02/9/*", "fail 1/257 1/258", "garble 23", "garble_in restart")
    page.shows("#controllers .chip", *chips)


def test_the_map_shows_alerts_and_outages_and_follows_the_mouse(start, page):
    daemon = start(gsm("lat = 50\nlon = 10", "lat = 50\nlon = 10.1", "lat = 50.03\nlon = 10.05"), speed=1)
    daemon.cbc().write(4370, 8, text="Flood", cells="1/2")
    daemon.api("cells/bsc0/1/3/down", {})
    page.open(daemon)
    page.shows("#alerts .content", "Flood")
    (flood,), (red,) = (
        page.all("#alerts li", "node.style.borderLeftColor"),
        page.all(".cross", "getComputedStyle(node).color"),
    )
    eventually(lambda: page.middle_of(flood) and page.middle_of(red))
    (east, south), (middle, north) = page.middle_of(flood), page.middle_of(red)
    # The alert's cell is 3,574 m east and 3,336 m south of the one that is down.
    ((label, pixels),) = page.all("#map-scale", "[node.textContent, node.offsetWidth]")
    metres = 1000 * int(label.removesuffix(" km")) / pixels
    assert ((east - middle) * metres, (south - north) * metres) == pytest.approx((3574, 3336), rel=0.03)

    def mouse():
        return ActionChains(page.driver, duration=0).move_to_element_with_offset(page.find("#map"), east, south)

    mouse().click().perform()
    page.shows("#cell-name, #map-cell .name", "bsc0/1/2", "bsc0/1/2")
    mouse().click_and_hold().move_by_offset(-east, -40).release().perform()
    eventually(lambda: page.middle_of(flood) == pytest.approx([0, south - 40], abs=2))
    page.click("#zoom-out")
    eventually(lambda: page.middle_of(flood) == pytest.approx([0, (south - 40) / 2], abs=2))
    assert not page.driver.get_log("browser")


def test_the_map_draws_the_area_of_an_lte_alert(start, page):
    cells = ((1, 1, ci, f"lat = 0\nlon = {lon}") for ci, lon in ((1, 179.9), (2, -179.9)))
    daemon = start(lte(*cells), speed=1)
    square = Polygon(
        tuple(Point(lat, lon) for lat, lon in ((0, 179.98), (0.04, 179.98), (0.04, -179.98), (0, -179.98)))
    )
    cbc = Cbc(daemon.connect("sbcap.listen"), radio_of("mme"))
    for id, shape in ((4370, square), (4371, Circle(Point(-0.02, 180), 1000))):
        cbc.ask(alert(id, text="Fire", coordinates=encode_area(WarningArea((shape,)))))
    for ci in (257, 258):
        daemon.api(f"cells/mme0/1/{ci}/down", {})  # so that only the outlines have the alerts' colours
    page.open(daemon)
    page.shows("#alerts .down", "2 down", "2 down")
    (width,) = page.all("#map", "node.clientWidth")  # `width` is 300 until the first paint
    offset = 0.02 / 0.2 * 0.82 * width  # the two cells span 0.82 of the map
    for colour, top in zip(page.all("#alerts li", "node.style.borderLeftColor"), (-offset, offset), strict=True):
        eventually(lambda colour=colour, top=top: page.middle_of(colour) == pytest.approx([0, top], abs=12))
    page.shows("#cell-facts", "LTE · eNB 1 · 0.00000, 179.90000")

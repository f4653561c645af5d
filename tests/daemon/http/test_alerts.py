"""Alerts, each once, and where they are."""

from bscd.geography.geojson import MAX_GEOJSON
from tests.support.lab import gsm, umts

SQUARE = {"type": "Polygon", "coordinates": [[[10, 50], [11, 50], [11, 51], [10, 51], [10, 50]]]}
CELLS = gsm(
    "lat = 50.5\nlon = 10.1\nrange = 900\nextended = true",
    "lat = 50.5\nlon = 10.2",
    "lat = 50.5\nlon = 10.3",
    "lat = 50.5\nlon = 11.01\nrange = 900",
    "lat = 50.5\nlon = 11.02\nrange = 900",
    "lat = 50.5\nlon = 12",
    "",
)


def test_alerts_are_listed_once_and_checked_against_a_polygon(start):
    daemon = start(CELLS + umts("lat = 50.6\nlon = 10.5"), speed=1)
    cbc = daemon.cbc()
    for ci in (1, 3, 4, 5, 7):
        cbc.write(4370, 8, text="Flood", cells=f"1/{ci}")
    daemon.sabp().write(4370, 15, text="Flood", cells="001-01/1/1")
    daemon.api("cells/bsc0/1/3/down", {})
    assert daemon.api("coverage", {"polygon": SQUARE}) == {
        "message_id": 4370,
        "inside": 4,
        "missing": ["bsc0/1/2", "bsc0/1/3"],
        "down": ["bsc0/1/3"],
        "outside": ["bsc0/1/4", "bsc0/1/5"],
        "in_range": ["bsc0/1/4"],
        "unplaced": ["bsc0/1/7"],
    }

    cbc.write(4370, 8, text="Another text", cells="1/6")
    cbc.write(50, 8, text="Harbour", cells="1/1")
    listed = daemon.api("alerts")["items"]
    assert [(one["message_id"], one["text"], one["cells"], one["cells_up"], one["bscs"]) for one in listed] == [
        (50, "Harbour", 1, 1, ["bsc0"]),
        (4370, "Flood", 6, 5, ["bsc0", "rnc0"]),
        (4370, "Another text", 1, 1, ["bsc0"]),
    ]
    assert daemon.api("alerts?message_id=4370&offset=1") == {"items": listed[2:], "total": 2}
    assert daemon.api("geojson?message_id=50")["features"] == [
        {
            "type": "Feature",
            "id": "bsc0/1/1",
            "geometry": {"type": "Point", "coordinates": [10.1, 50.5]},
            "properties": {"bsc": "bsc0", "lac": 1, "ci": 1, "state": "up", "range": 900},
        }
    ]
    assert [one["geometry"] for one in daemon.api("geojson")["features"]].count(None) == 1

    swapped = {"type": "Polygon", "coordinates": [[point[::-1] for point in SQUARE["coordinates"][0]]]}
    for body, status, complaint in (
        ({"polygon": SQUARE}, 400, "live now: 50, 4370"),
        ({"polygon": {"type": "Point"}, "message_id": 50}, 400, "polygon: a GeoJSON Polygon"),
        ({"polygon": swapped, "message_id": 51}, 409, "the longitude comes first"),
        (b" " * (MAX_GEOJSON + 1), 413, "larger than"),
    ):
        answered, answer = daemon.http("/api/coverage", body)
        assert (answered, complaint in answer["error"]) == (status, True)

"""For each promise, on each radio: histories that keep it, that break it, and that leave it unknown."""

from bscd.config.profile import load_profile
from bscd.orders.history import CELL_DOWN, DEAD_LINK, REPEATED_RESTART, UNWATCHED, Hindrance
from bscd.orders.problems import PROBLEMS, Level, Promise
from tests.orders.story import BESIDE, FAR, HILL, IN_VALLEY, NEWER, ON_HILL, START, TEXT, VALLEY, Story, on_each_radio
from tests.support.cap import cap, info

UNREACHABLE = Hindrance("the controller is unreachable")
FRENCH = "Inondation : quittez la vallée."
LIKE = "Flood: leave the hill now."
BOTH = {"text": None, "infos": [info(TEXT, circle=VALLEY), info(FRENCH, language="fr-CA", circle=VALLEY)]}
LONG = "Leave the valley now, and go to high ground. " * 40
GEOCODE = "<geocode><valueName>SAME</valueName><value>006037</value></geocode>"
TWO = f"<circle>{VALLEY}</circle><circle>{HILL}</circle>"
WEA = load_profile("wea").model_dump()
LANGUAGES = {"en": TEXT, "fr": FRENCH, "de": "Hochwasser: Tal verlassen.", "it": "Alluvione: lasciate la valle."}
FOUR = [info(text, language=language, circle=VALLEY) for language, text in LANGUAGES.items()]
IN_TURN = {
    "text": None,
    "infos": [
        info(TEXT, circle=VALLEY, expires=START + 600),
        info(NEWER, circle=VALLEY, effective=START + 600, expires=START + 1200),
    ],
}


def twice(story, **second):
    """Two live orders have one text and one area."""
    return story.order().write().wait(60).order(identifier="b").write(**{"serial": 0x4010} | second)


# Each is what a right CBC may do. All promises pass, with no warning, then and a day later.
KEPT = {
    "in the last second": lambda s: s.order().wait(29).write(),
    "the order comes after the write": lambda s: s.write().wait(3).order(),
    "the order comes long after": lambda s: s.write().wait(600).order(),
    "cell by cell": lambda s: s.order().write({0}).wait(9).write({1}),
    "a cell just outside too": lambda s: s.order().write(IN_VALLEY | BESIDE),
    "a reload": lambda s: s.order().write().wait(99).restart({0}).wait(29).write({0}),
    "after an obstacle": lambda s: s.hinder(UNREACHABLE).order().wait(500).hinder(UNREACHABLE, ()).wait(29).write(),
    "a cell that stays down": lambda s: s.hinder(CELL_DOWN, {1}).order().write({0}),
    "a stop at the cancel": lambda s: s.order().write().wait(99).cancel().wait(29).stop(),
    "the cancel comes after the stop": lambda s: s.order().write().wait(99).stop().wait(20).cancel(),
    "a stop at the expiry": lambda s: s.order(lasts=600).write().wait(620).stop(),
    "a stop just before it": lambda s: s.order(lasts=600).write().wait(580).stop(),
    "a count": lambda s: s.order(lasts=3600).write(lasts=3600),
    "a count for the rest": lambda s: (
        s.order(lasts=3600).write(lasts=3600).wait(999).restart({0}).write({0}, lasts=2601)
    ),
    "any count, with no expiry": lambda s: s.order().write(count=3),
    "a stop in a cell that was down": lambda s: (
        s.order().write().hinder(CELL_DOWN, {1}).wait(9).cancel().stop({0}).wait(300).hinder(CELL_DOWN, ()).stop({1})
    ),
    "stop, then write": lambda s: s.order().write().wait(99).update().stop().wait(5).write(text=NEWER, serial=0x4001),
    "write, then stop": lambda s: s.order().write().wait(99).update().write(text=NEWER, serial=0x4010).wait(5).stop(),
    "the update comes after its write": lambda s: (
        s.order().write().wait(99).stop().write(text=NEWER, serial=0x4001).wait(3).update()
    ),
    "an update that overtakes its alert": lambda s: s.order().wait(1).update().wait(1).write(text=NEWER),
    "the area moves": lambda s: s.order().write().wait(99).update(TEXT, circle=HILL).stop().write(ON_HILL),
    "an update that changes nothing": lambda s: s.order().write().wait(99).update(TEXT),
    "an update of the severity alone": lambda s: (
        s.order().write().wait(99).update(TEXT, severity="Severe").wait(20).stop().write(id=4375)
    ),
    "a little before it is effective": lambda s: s.order(effective=START + 600).wait(580).write(),
    "a message for each language": lambda s: s.order(**BOTH).write(language="en").write(text=FRENCH, id=4384),
    "both languages in one": lambda s: s.order(**BOTH).write(text=f"{FRENCH}\n{TEXT}"),
    "UCS-2 for a plain text": lambda s: s.order().write(dcs=0x48),
    "the extension table": lambda s: s.order("[Fee] 5 € ~ a_b@c").write(text="[Fee] 5 € ~ a_b@c"),
    "three elements together": lambda s: s.order(headline="Alarm", instruction="Run").write(text=f"Alarm: {TEXT} Run"),
    "the short text of IPAWS": lambda s: s.order(parameters={"CMAMtext": "Flood!"}).write(text="Flood!"),
    "Canada's text": lambda s: s.order(parameters={"layer:SOREM:2.0:WirelessText": "Go"}).write(text="Go"),
    "a test by its status": lambda s: s.order(status="Exercise").write(id=4381),
    "a test by its event": lambda s: s.order(event="RMT").write(id=4380),
    "a test by its handling": lambda s: s.order(parameters={"WEAHandling": "WEA Test"}).write(id=4398),
    "a national test, as a real alert": lambda s: s.order(event="National Periodic Test").write(id=4370),
    "a second identifier for old handsets": lambda s: s.order(event="EAN").write(id=4370).write(id=919),
    "a tsunami": lambda s: s.order(event="Tsunami").primary("tsunami").write(id=4353),
    "the area as coordinates": lambda s: s.order().write(circles="50,8,2000"),
    "a message for each shape": lambda s: (
        s.order(area=TWO).write(circles="50,8,2000").write(ON_HILL, circles="50,9,2000")
    ),
    "one text for two areas": lambda s: (
        s.order().order(identifier="b", circle=HILL).write().write(ON_HILL, serial=0x4010)
    ),
    "one text again, after its cancel": lambda s: (
        s.order().write().wait(50).cancel().stop().wait(50).order(identifier="b").write(serial=0x4010)
    ),
    "a like alert beside it, with no order": lambda s: s.order().write().write(ON_HILL, LIKE, serial=0x4010),
    "a like alert after it, with no order": lambda s: (
        s.order().write().wait(9).cancel().stop().wait(60).write(text=LIKE, serial=0x4010)
    ),
    "a public test, as a real alert": lambda s: s.order(event="testMessage").write(id=4370),
    "another code for its language": lambda s: s.order(language="nb-NO").write(language="no", dcs=0x11),
    "a further language some seconds later": lambda s: s.order(**BOTH).write().wait(10).write(text=FRENCH, id=4384),
    "four languages in one": lambda s: s.order(None, infos=FOUR).write(text=" *** ".join(LANGUAGES.values())),
    "two tsunami warnings, with numbers of their own for the alarm": lambda s: (
        s.order(event="Tsunami")
        .order(NEWER, identifier="b", event="Tsunami", circle=HILL)
        .primary("tsunami", serial=0x4100)
        .primary("tsunami", ON_HILL, serial=0x4110)
        .write(id=4353)
        .write(ON_HILL, NEWER, id=4353, serial=0x4010)
    ),
    "an info for now, and one for later": lambda s: (
        s.order(**IN_TURN).write(lasts=600).wait(600).write(text=NEWER, serial=0x4010, lasts=600)
    ),
    "one text twice, and each is stopped at its own cancel": lambda s: (
        twice(s).wait(99).cancel().stop().wait(99).restart({0}).write({0}, serial=0x4010)
    ),
    "one text twice, and one message serves both": lambda s: twice(s).stop().wait(99).cancel("b"),
    "one text as a real alert and as a test": lambda s: (
        s.order().order(identifier="b", status="Test").write().write(id=4380)
    ),
    "a draft takes no alert's place": lambda s: s.order().write().wait(9).update(status="Draft"),
}

# The problem, its cells, and the history. It is the only failure or warning 31 s later.
FOUND = [
    ("not-sent", IN_VALLEY, lambda s: s.order()),
    ("not-sent", {1}, lambda s: s.order().write({0})),
    ("not-sent", IN_VALLEY, lambda s: s.order().wait(31).write()),
    ("not-sent", IN_VALLEY, lambda s: s.order().write(text="Something else altogether")),
    ("not-sent", IN_VALLEY, lambda s: s.hinder(UNREACHABLE).order().wait(99).hinder(UNREACHABLE, ())),
    ("not-sent", {0}, lambda s: s.hinder(CELL_DOWN, {1}).order()),
    ("not-sent", ON_HILL, lambda s: s.order().write().wait(99).update(TEXT, circle=HILL).stop()),
    ("not-reloaded", {1}, lambda s: s.order().write().wait(99).restart({1})),
    ("extended-channel", IN_VALLEY, lambda s: s.order().write(channel="extended")),
    ("language-missing", IN_VALLEY, lambda s: s.order(**BOTH).write()),
    (
        "info-missing",
        IN_VALLEY,
        lambda s: s.order(None, infos=[info(TEXT, circle=VALLEY), info(NEWER, circle=VALLEY)]).write(),
    ),
    ("no-text", IN_VALLEY, lambda s: s.order(event="Tsunami").primary("tsunami")),
    ("no-primary", IN_VALLEY, lambda s: s.order(event="Tsunami").write(id=4353)),
    ("outside-area", FAR, lambda s: s.order().write(IN_VALLEY | FAR)),
    ("outside-area", FAR, lambda s: s.order().write().wait(99).restart(FAR).write(FAR)),
    ("outside-area", FAR, lambda s: s.order().write(IN_VALLEY | FAR).wait(1).stop(FAR)),
    (
        "outside-area",
        ON_HILL,
        lambda s: s.order().write(IN_VALLEY | BESIDE | ON_HILL).wait(99).update(TEXT, circle="50,8.5 40"),
    ),
    ("outside-area", IN_VALLEY, lambda s: s.order(status="Draft").write()),
    ("too-early", IN_VALLEY, lambda s: s.order(effective=START + 3600).write()),
    (
        "too-early",
        IN_VALLEY,
        lambda s: s.order(**IN_TURN).write(lasts=600).write(text=NEWER, serial=0x4010, lasts=1200),
    ),
    ("coordinates-too-wide", IN_VALLEY, lambda s: s.order().write(circles="50,8,3100")),
    ("coordinates-too-narrow", IN_VALLEY, lambda s: s.order().write(circles="50,8,1800")),
    (
        "coordinates-too-narrow",
        IN_VALLEY,
        lambda s: s.order().write(circles="50,8,2000").wait(99).update(TEXT, circle="50,8 2.3"),
    ),
    (
        "coordinates-too-narrow",
        IN_VALLEY | ON_HILL,
        lambda s: s.order(area=TWO).write(IN_VALLEY | ON_HILL, circles="50,8,2000"),
    ),
    ("coordinates-unreadable", IN_VALLEY, lambda s: s.order().write(coordinates="2fff00")),
    ("text-changed", IN_VALLEY, lambda s: s.order().write(text=TEXT[:20])),
    ("text-changed", IN_VALLEY, lambda s: s.order().write(text=TEXT + "@@")),
    ("text-changed", IN_VALLEY, lambda s: s.order().write(text=TEXT.upper())),
    ("text-changed", IN_VALLEY, lambda s: s.order(FRENCH).write(text=FRENCH.replace("é", "e"))),
    ("text-changed", IN_VALLEY, lambda s: s.order("Level 1.5 m, rising").write(text="Level 15 m, rising")),
    ("text-changed", IN_VALLEY, lambda s: s.order(LONG[:1300]).write(text=LONG[:1209])),
    ("text-too-long", IN_VALLEY, lambda s: s.order(LONG).write(text=LONG[:1395])),
    ("prefix-added", IN_VALLEY, lambda s: s.order().write(text=f"NL-Alert 01-02-2026 {TEXT}")),
    ("prefix-added", IN_VALLEY, lambda s: s.order("Go").write(text="Government:Go")),
    ("layout-changed", IN_VALLEY, lambda s: s.order("It’s near.\nGo now.").write(text="It's near. Go now.")),
    ("layout-changed", IN_VALLEY, lambda s: s.order("🌊 Flood 🌊 Go now").write(text="Flood Go now")),
    ("layout-changed", IN_VALLEY, lambda s: s.order("Flood 🌧️ Go now").write(text="Flood ? Go now")),
    ("text-changed", IN_VALLEY, lambda s: s.order("Flood 🌊 Go now").write(text="Flood Go now?")),
    ("language-filtered", IN_VALLEY, lambda s: s.order(**BOTH).write().write(text=FRENCH, id=4384, language="de")),
    ("language-mislabelled", IN_VALLEY, lambda s: s.order().write(language="de")),
    ("real-as-test", IN_VALLEY, lambda s: s.order().write(id=4380)),
    ("real-as-test", IN_VALLEY, lambda s: s.order(event="Protest").write(id=4398)),
    ("real-as-test", IN_VALLEY, lambda s: s.order().write(text=f"TEST: {TEXT}")),
    ("real-as-test", IN_VALLEY, lambda s: s.order(status="Test").write(id=4380).wait(99).update(TEXT)),
    ("real-as-test", IN_VALLEY, lambda s: s.order(event="Tsunami").primary("test").write(id=4353)),
    ("test-as-real", IN_VALLEY, lambda s: s.order(status="Test").write()),
    ("test-as-real", IN_VALLEY, lambda s: s.order(event="RMT").write()),
    ("unusual-identifier", IN_VALLEY, lambda s: s.order().write(id=4378)),
    ("unusual-identifier", IN_VALLEY, lambda s: s.order().write(id=50)),
    ("unusual-identifier", IN_VALLEY, lambda s: s.order().write().wait(99).update(TEXT, severity="Severe")),
    ("unusual-identifier", IN_VALLEY, lambda s: s.order().write(id=4384)),
    ("unusual-identifier", {1}, lambda s: s.order().write({0}).write(id=919)),
    ("not-reloaded", {0}, lambda s: s.order().write().write(id=919).wait(99).restart({0}).write({0}, id=919)),
    ("stopped-early", IN_VALLEY, lambda s: s.order().write().write(id=919).wait(99).stop()),
    ("language-missing", IN_VALLEY, lambda s: s.order(None, infos=FOUR).write(text=f"{TEXT}\n{FRENCH}")),
    ("wrong-warning-type", IN_VALLEY, lambda s: s.order(event="Tsunami").primary("earthquake").write(id=4353)),
    ("stopped-early", {0}, lambda s: s.order().write().wait(99).stop({0})),
    ("stopped-early", IN_VALLEY, lambda s: s.order(lasts=600).write().wait(500).stop()),
    ("count-too-low", IN_VALLEY, lambda s: s.order(lasts=3600).write(lasts=3000)),
    ("count-too-low", IN_VALLEY, lambda s: s.order(lasts=600).write(lasts=600).wait(99).update(TEXT, lasts=3600)),
    ("too-rare", IN_VALLEY, lambda s: s.order(lasts=600).write(period=900)),
    ("rare", IN_VALLEY, lambda s: s.order().write(period=400)),
    ("background", IN_VALLEY, lambda s: s.order().write(category="background")),
    ("not-stopped", {1}, lambda s: s.order().write().wait(99).cancel().stop({0})),
    ("not-stopped", BESIDE, lambda s: s.order().write(IN_VALLEY | BESIDE).wait(99).cancel().stop()),
    ("not-stopped", IN_VALLEY, lambda s: s.order().write().wait(99).cancel().wait(31).stop()),
    ("not-stopped", IN_VALLEY, lambda s: s.order(lasts=600).write(lasts=600).wait(99).cancel()),
    ("old-version", IN_VALLEY, lambda s: s.order().write().wait(99).update().write(text=NEWER, serial=0x4010)),
    ("old-version", IN_VALLEY, lambda s: s.order().write().wait(99).update(TEXT, circle=HILL).write(ON_HILL)),
    ("not-expired", IN_VALLEY, lambda s: s.order(lasts=600).write().wait(600)),
    ("came-back", {0}, lambda s: s.order().write().wait(9).cancel().stop().wait(9000).restart({0}).write({0})),
    ("came-back", {0}, lambda s: s.order().write().wait(9).cancel().stop({1}).restart({0}).wait(2).write({0})),
    ("came-back", IN_VALLEY, lambda s: s.order(lasts=-99).wait(1).write()),
    ("came-back", {0}, lambda s: s.order().write().wait(9).cancel().stop().wait(2).write({0}).wait(1).stop()),
    ("count-too-high", IN_VALLEY, lambda s: s.order(lasts=600).write(lasts=6000)),
    ("serial-reused", IN_VALLEY, lambda s: s.order().write().wait(99).update().stop().write(text=NEWER)),
    ("serial-reused", IN_VALLEY, lambda s: s.write(text=NEWER).wait(99).stop().wait(99).order().write()),
    ("shown-again", {0}, lambda s: s.order().write().wait(99).restart({0}).write({0}, serial=0x4010)),
    ("shown-on-moving", {1}, lambda s: s.order().write({0}).write({1}, serial=0x4010)),
    ("shown-on-moving", IN_VALLEY, lambda s: s.order().write(serial=0xC000)),
    ("link-not-noticed", IN_VALLEY, lambda s: s.hinder(DEAD_LINK).order().wait(99).hinder(DEAD_LINK, ()).write()),
]

# The same, under a profile.
REQUIRED = [
    ("not-sent", {"deadline": 4}, lambda s: s.order().wait(5).write()),
    ("not-expired", {"expiry_allowance": 5}, lambda s: s.order(lasts=60).write().wait(66).stop()),
    ("outside-area", {"overshoot": 100}, lambda s: s.order().write(IN_VALLEY | BESIDE)),
    ("too-rare", {"longest_period": 60}, lambda s: s.order().write(period=64)),
    ("prefix-missing", {"prefix": "{sender}: "}, lambda s: s.order(senderName="Police").write(text=f"Mayor: {TEXT}")),
    ("prefix-missing", {"prefix": "Police: "}, lambda s: s.order().write()),
    ("language-missing", {"languages": "fr"}, lambda s: s.order(**BOTH).write()),
    ("not-sent", {"text": "CMAMtext"}, lambda s: s.order(parameters={"CMAMtext": "Go up"}).write()),
    ("wrong-identifier", {"identifiers": [{"severity": "extreme", "ids": 4372}]}, lambda s: s.order().write()),
    ("shown-on-moving", {"require": "shown-on-moving"}, lambda s: s.order().write(serial=0xC000)),
    ("coordinates-too-wide", WEA, lambda s: s.order().write(circles="50,8,2200")),
    ("coordinates-too-narrow", WEA, lambda s: s.order().write(circles="50,8,1950")),
]


def down(story):
    story.history.interrupt(story.now, 63, UNWATCHED, seconds=500)
    return story.wait(500)


UNKNOWN = [
    ("reached", "obstacle", lambda s: s.hinder(UNREACHABLE, {1}).order().write({0})),
    ("reached", "obstacle", lambda s: s.order().write().wait(99).restart({0}, REPEATED_RESTART)),
    ("reached", "nothing-due", lambda s: s.order(lasts=-99)),
    ("reached", "nothing-due", lambda s: s.cancel("never seen")),
    ("reached", "nothing-due", lambda s: s.order(circle="10,10 1")),
    ("reached", "nothing-due", lambda s: s.order().wait(9).cancel()),
    ("reached", "nothing-due", lambda s: s.order(LONG)),
    ("reached", "nothing-due", lambda s: s.give(cap(TEXT, circle=VALLEY).replace(b"Public", b"Private"))),
    ("reached", "not-on-air", lambda s: s.order(effective=START + 3600)),
    ("contained", "unplaced", lambda s: s.order(area=GEOCODE).write(FAR)),
    ("faithful", "not-on-air", lambda s: s.hinder(UNREACHABLE).order()),
    ("sustained", "not-watched", lambda s: down(s.order().write().wait(9))),
    ("ended", "not-watched", lambda s: s.update(of="never seen").write(text=NEWER)),
    ("ended", "not-watched", lambda s: down(s.order(lasts=99).write().wait(9)).stop()),
    ("ended", "obstacle", lambda s: s.order().write().wait(9).hinder(UNREACHABLE).cancel()),
    ("once", "not-on-air", lambda s: s.hinder(UNREACHABLE).order()),
]


@on_each_radio
def test_right_cbcs_keep_every_promise(protocol):
    for name, tell in KEPT.items():
        story = tell(Story(protocol))
        for seconds in (31, 86_400):
            assert (story.wait(seconds).verdicts(), story.found()) == ({}, {}), name
            assert not any(one.verdict() == "fail" for one in story.results()), name


@on_each_radio
def test_each_mistake_is_named_with_its_cells_and_nothing_else_is(protocol):
    for row, (name, cells, tell) in enumerate(FOUND):
        story, kind = tell(Story(protocol)).wait(31), PROBLEMS[name]
        assert story.found() == {name: cells}, (row, name)
        failed = [promise for promise, verdict in story.verdicts().items() if verdict == "fail"]
        assert failed == [kind.promise] * (kind.level is Level.FAIL), (row, name)


@on_each_radio
def test_an_earlier_order_with_the_same_text_hides_no_mistake(protocol):
    for row, (name, tell) in enumerate(
        [
            ("real-as-test", lambda s: twice(s, id=4380)),
            ("real-as-test", lambda s: s.order().order(identifier="b").write(id=4380).write(id=4380, serial=0x4010)),
            ("not-sent", lambda s: s.order(status="Test").order(identifier="b").write(id=4380)),
            ("coordinates-too-narrow", lambda s: twice(s, circles="50,8,1000")),
            ("not-stopped", lambda s: twice(s).wait(99).cancel("b")),
            ("not-reloaded", lambda s: twice(s).wait(99).restart({0}).write({0})),
            (
                "serial-reused",
                lambda s: s.order().write().wait(9).cancel().stop().wait(9).order(identifier="b").write(),
            ),
        ]
    ):
        assert list(tell(Story(protocol)).wait(31).found(Level.FAIL, id=2)) == [name], row


@on_each_radio
def test_an_update_that_changes_only_a_mark_is_an_update(protocol):
    def told():
        return Story(protocol).order("Rise: 1.5 m").write(text="Rise: 1.5 m").wait(99).update("Rise: 15 m")

    assert told().wait(31).found().keys() == {"not-sent", "old-version"}
    assert told().stop().write(text="Rise: 15 m").wait(31).found().keys() == {"serial-reused"}
    assert told().stop().write(text="Rise: 15 m", serial=0x4001).wait(31).found() == {}


@on_each_radio
def test_a_text_that_returns_in_an_update_needs_a_new_serial_number(protocol):
    story = Story(protocol).order().write().wait(99).update().stop().write(text=NEWER, serial=0x4010).wait(99)
    assert story.update(TEXT).stop(serial=0x4010).write().found() == {"serial-reused": IN_VALLEY}


@on_each_radio
def test_an_info_for_later_is_owed_only_then(protocol):
    story = Story(protocol).order(**IN_TURN).write(lasts=600).wait(31)
    assert (story.verdicts(), story.found()) == ({}, {})
    assert story.wait(600).found() == {"not-sent": IN_VALLEY}


@on_each_radio
def test_a_profile_fails_what_the_default_does_not(protocol):
    for name, profile, tell in REQUIRED:
        assert tell(Story(protocol)).wait(31).verdicts() == {}, name
        assert list(tell(Story(protocol, **profile)).wait(31).found(Level.FAIL)) == [name]


@on_each_radio
def test_what_cannot_be_judged_is_unknown(protocol):
    for row, (promise, name, tell) in enumerate(UNKNOWN):
        result = tell(Story(protocol)).wait(31).result()
        assert (result.verdict(), result.verdict(Promise(promise))) == ("unknown", "unknown"), (row, name)
        assert name in [one.name for one in result.problems(Promise(promise))], row


def test_every_problem_has_a_history():
    told = {row[0] for row in (*FOUND, *REQUIRED)} | {row[1] for row in UNKNOWN}
    assert PROBLEMS.keys() - told == {"coordinates-missing", "serial-older", "serial-wrapped", "waiting", "excused"}


@on_each_radio
def test_a_verdict_is_pending_up_to_the_deadline_and_a_failure_stays(protocol):
    story = Story(protocol).order().write({0})
    assert (story.wait(29.9).verdicts(), story.found(Level.PENDING)) == ({"reached": "pending"}, {"waiting": {1}})
    assert story.wait(0.2).verdicts() == {"reached": "fail"}
    (problem,) = story.write({1}).wait(9).cancel().stop().wait(99).result().problems()
    assert (problem.time - START, problem.entries, "late" in problem.detail) == (30, [2], True)


@on_each_radio
def test_wea_asks_for_coordinates_where_the_radio_has_them(protocol):
    story = Story(protocol, **WEA).order().write()
    assert story.found() == ({"coordinates-missing": IN_VALLEY} if story.semantics.by_whole_serial else {})
    assert Story(protocol, **WEA).order().write(circles="50,8,2140").verdicts() == {}


@on_each_radio
def test_update_numbers_have_an_order_only_where_handsets_give_them_one(protocol):
    story = Story(protocol).order().write(serial=0x4005).wait(99).update().stop(serial=0x4005)
    story.write(text=NEWER, serial=0x4004)
    assert story.found() == ({} if story.semantics.by_whole_serial else {"serial-older": IN_VALLEY})


@on_each_radio
def test_a_language_that_the_cbc_did_send_must_be_reloaded_too(protocol):
    story = Story(protocol).order(**BOTH).write().write(text=FRENCH, id=4384).wait(99).restart({0}).write({0})
    assert story.wait(31).found(Level.FAIL) == {"language-missing": {0}}


@on_each_radio
def test_a_language_that_the_cbc_did_send_must_be_updated_too(protocol):
    story = Story(protocol).order(**BOTH).write().write(text=FRENCH, id=4384).wait(99)
    story.update(None, infos=[info(NEWER, circle=VALLEY), info("Le barrage tient.", language="fr", circle=VALLEY)])
    story.stop().stop(id=4384).write(text=NEWER, serial=0x4001)
    assert story.wait(31).found(Level.FAIL) == {"language-missing": IN_VALLEY}


@on_each_radio
def test_the_update_number_may_come_round(protocol):
    story = Story(protocol).order("Level 0").write(text="Level 0")
    for level in range(1, 18):
        story.wait(60).update(f"Level {level}").stop(serial=0x4000 + (level - 1) % 16)
        story.write(text=f"Level {level}", serial=0x4000 + level % 16)
        assert (story.verdicts(), list(story.found())) == ({}, ["serial-wrapped"] * (level >= 16))


def test_a_cell_that_is_down_is_excused_by_name():
    story = Story().hinder(CELL_DOWN, {1}).order().write({0}).wait(99)
    assert (story.found(Level.EXCUSED), story.result().reached) == ({"excused": {1}}, 1)


def test_latency_counts_from_the_order_to_the_end_of_the_first_broadcast():
    story = Story().order().wait(4).write().wait(99).restart({0}).write({0})
    assert story.result().latencies == [5, 6]
    assert story.update().wait(2).stop().write(text=NEWER, serial=0x4001).result().latencies == [3, 4]

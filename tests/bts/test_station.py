import pytest

from bscd.bts.frame_clock import FrameClocks
from bscd.bts.station import Station, StationSettings
from bscd.cbs.identity import Plmn
from bscd.cbs.message import Channel
from bscd.clock.agenda import Agenda
from bscd.clock.units import GSM_FRAME, HYPERFRAME, SLOT
from bscd.wire.cbch import Layout
from tests.support.air import NULL, airings, frame_of, gaps, on_channel
from tests.support.lab import Lab, gsm

PAGE = bytes(range(88))


class Bench:
    def __init__(self, back_to_back=False, **changes):
        self.back_to_back = back_to_back
        settings = {
            "number": 0,
            "plmn": Plmn("001", "01"),
            "lac": 23,
            "ci": 1001,
            "unit_id": "1800/0/0",
            "arfcn": 871,
            "layout": Layout.SDCCH4,
            "channels": (Channel.BASIC,),
            "queue_target": 1,
            "load_indications": True,
            "frame_offset": 0,
            "ppm": 0,
            "system_info": False,
        }
        self.agenda, self.air, self.ticks, self.said = Agenda(), [], [], []
        self.station = Station(StationSettings(**settings | changes), FrameClocks(self.agenda, self))
        self.station.connect(lambda frame: self.said.append(frame[3:].hex()))

    def gsmtap(self, number):
        return self.hear

    def gsmtap_together(self, numbers):
        return lambda datagrams: list(map(self.hear, datagrams))

    def hear(self, datagram):
        self.air.append(datagram)
        self.ticks.append(self.agenda.now)

    def tell(self, head, body=b"", tail=""):
        self.station.receive(bytes.fromhex(head) + body + bytes.fromhex(tail))

    def run(self, slots):
        end = self.agenda.now + slots * SLOT
        while self.agenda.next_tick < end:
            self.agenda.run_next()
        self.agenda.now = end
        return bytes(datagram[16] for datagram in on_channel(self.air, 0x0F)[-8 * slots :]).hex(" ", 4).split()


@pytest.mark.parametrize(
    ("layout", "head", "position"), [(Layout.SDCCH4, "020401000367", 32), (Layout.SDCCH8, "020401010367", 8)]
)
def test_one_block_in_each_multiframe_at_its_true_time(layout, head, position):
    bench = Bench(layout=layout)
    bench.run(1000)
    assert {(one[:6].hex(), one[12:16].hex(), one[16:]) for one in bench.air} == {(head, "0f000000", NULL)}
    assert [frame_of(one) for one in bench.air] == list(range(position, 408_000, 51))
    assert bench.ticks == [frame_of(one) * GSM_FRAME for one in bench.air]


def test_the_frame_number_wraps():
    bench = Bench(frame_offset=HYPERFRAME - 408)
    bench.run(2)
    assert [frame_of(one) for one in bench.air[7:9]] == [HYPERFRAME - 19, 32]


@pytest.mark.parametrize(
    ("command", "blocks"),
    [
        ("00", "20212233"),
        ("01", "302f2f2f"),
        ("02", "20312f2f"),
        ("03", "2021322f"),
        ("80", "28212233"),
        ("f0", "2f2f2f2f"),
    ],
)
def test_commands(command, blocks):
    bench = Bench()
    bench.tell(f"0c1d 0130 29{command} 2a58", PAGE)
    assert bench.run(2) == [blocks, *["2f2f2f2f"] * 3]
    assert bench.air[0][17:] == (NULL[1:] if command == "f0" else PAGE[:22])


def test_the_default_page_fills_an_empty_queue_until_null_is_the_default():
    bench = Bench()
    bench.tell("0c1d 0130 29e1 2a58", PAGE)
    bench.tell("0c1d 0130 29f0 2a58", PAGE)
    assert bench.run(3)[::2] == ["2f2f2f2f", "302f2f2f", "302f2f2f"]
    bench.tell("0c1d 0130 29e8 2a58", PAGE)
    assert bench.run(1)[0] == "2f2f2f2f"


@pytest.mark.parametrize("length", ["", "17"])
def test_four_requests_make_a_slot_of_the_extended_channel(length):
    bench = Bench(channels=tuple(Channel))
    for kind in (0x20, 0x21, 0x22, 0x33):
        bench.tell(f"0c17 0130 24{length}", bytes([kind]) + PAGE[:22], "2e01")
    assert bench.run(1) == ["2f2f2f2f", "20212233"]


def test_load_indications_tell_the_real_queue():
    bench = Bench(queue_target=2, channels=tuple(Channel))
    bench.run(1)
    assert bench.said == ["0c1e01302d022e01", "0c1e01302d02"]
    for _ in range(5):
        bench.tell("0c1d 0130 2900 2a58", PAGE)
    bench.run(3)
    assert [said for said in bench.said[2:] if "2e01" not in said] == ["0c1e01302d83", "0c1e01302d82", "0c1e01302d81"]


def test_a_full_queue_and_a_missing_channel_are_reported():
    bench = Bench()
    for _ in range(65):
        bench.tell("0c1d 0130 2900 2a58", PAGE)
    bench.tell("0c1d 0130 2900 2a58", PAGE, "2e01")
    assert [said[:10] for said in bench.said] == ["101c1a0124", "101c1a013f"]


def test_back_to_back_blocks_keep_their_frame_numbers():
    bench = Bench(back_to_back=True)
    bench.run(2)
    assert set(gaps([frame_of(one) for one in bench.air])) == {51}
    assert gaps(bench.ticks[:5]) == [0, 0, 0, 204 * GSM_FRAME]


@pytest.mark.parametrize("back_to_back", [False, True])
def test_cells_that_share_a_frame_clock_air_and_fail_each_by_itself(back_to_back):
    lab = Lab(f"gsmtap.back_to_back = {str(back_to_back).lower()}\n" + gsm("count = 500"))  # in step two by two
    lab.write(1, 1, cells="1/1")
    lab.write(2, 2, cells="1/2")
    lab.run(3.3)
    lab.act("down", ci=1)
    aired = len(lab.air[0])
    lab.run(4)
    assert (len(lab.air[0]), lab.status(1, cells="1/1")) == (aired, {1: len(airings(lab.slots(1), 1))})
    assert gaps(airings(lab.slots(2), 2)) == [2, 2]
    assert [frame_of(one) for one in on_channel(lab.air[0], 0x0F)[:8]] == [
        frame_of(one) for one in on_channel(lab.air[1], 0x0F)[:8]
    ]


def test_system_information_is_what_osmo_bsc_sends():
    bench = Bench(system_info=True)
    bench.run(16)
    assert [(frame_of(one), one[16:].hex()) for one in on_channel(bench.air, 1)] == [
        (start + frame, block)
        for start in (0, 8 * 408)
        for frame, block in [
            (104, "49061b03e900f1100017c90305274700e50400292b2b2b"),
            (155, "41061c00f11000174700e504006430e3672b2b2b2b2b2b"),
        ]
    ]

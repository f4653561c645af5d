"""A plain write to the cells of a BSC, which is what a CBC waits for when there is an alert.

It does what `MessageJob` does, which a test holds it to, in one loop where that makes ten calls for each cell.
"""

from collections.abc import Iterator, Sequence
from typing import cast

from bscd.bsc.channel import CbchChannel
from bscd.cbs.cell import Area
from bscd.cbs.jobs import MessageJob


class WriteJob(MessageJob):
    def check(self) -> Iterator[None]:
        areas = [area for area in self.areas if area.up and self.channel in area.carriers]
        plain = len(areas) == len(self.areas) <= self._room
        if self.write and plain and CbchChannel.all_clearly_admit(self._channels(areas), self.write):
            self.accepted = areas
        else:
            yield from super().check()

    def apply(self) -> Iterator[None]:
        assert self.write
        CbchChannel.write_to_all(self._channels(self.accepted), self.write)
        for area in self.accepted:
            area.data_kept = True
        self._done = [area.ref for area in self.accepted]
        yield from ()

    def _channels(self, areas: Sequence[Area]) -> list[CbchChannel]:
        channel = self.channel
        return cast("list[CbchChannel]", [area.carriers[channel][0] for area in areas])

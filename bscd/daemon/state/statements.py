"""Changes, as SQL.

The rows of a change travel as one JSON array. SQLite then does them in a single step, without the
worker thread taking Python's lock from the radio for each.
"""

import json
import time
from collections.abc import Iterable, Iterator, Sequence

from bscd.cbs.cell import Area
from bscd.cbs.jobs import DrxJob, EmergencyJob, Job, MessageJob, ResetJob
from bscd.cbs.message import reference
from bscd.cbs.store import CellCopy, MessageStore
from bscd.daemon.state.database import Statement
from bscd.wire import bmc

CELL_DATA = ("broadcast", "drx", "emergency")


def _columns(count: int) -> str:
    return ", ".join(f"json_extract(value, '$[{index}]')" for index in range(count))


_CELLS = f"(lac, ci) IN (SELECT {_columns(2)} FROM json_each(?))"


def cells_of(areas: Iterable[Area]) -> str:
    return json.dumps([(cell.lac, cell.ci) for area in areas for cell in area.cells])


def forgetting(bsc: str, cells: str, tables: Sequence[str]) -> list[Statement]:
    return [(f"DELETE FROM {table} WHERE bsc = ? AND {_CELLS}", (bsc, cells)) for table in tables]


def registering(bsc: str, cells: str) -> Statement:
    return f"INSERT OR IGNORE INTO cell SELECT ?, {_columns(2)} FROM json_each(?)", (bsc, cells)


def of_job(job: Job, speed: float) -> Iterator[Statement]:
    bsc = job.controller.name
    if isinstance(job, MessageJob):
        yield from _of_message_job(bsc, job)
    elif isinstance(job, EmergencyJob):
        yield from forgetting(bsc, cells_of(job.accepted), ["emergency"])
        if new := job.emergency:
            ends_at = time.time() + new.seconds / speed if new.seconds else None
            values = (new.message_id, new.serial, new.warning_type, new.security, new.seconds, ends_at)
            yield (
                f"INSERT INTO emergency SELECT ?, {_columns(2)}, ?, ?, ?, ?, ?, ? FROM json_each(?)",
                (bsc, *values, cells_of(job.accepted)),
            )
            yield registering(bsc, cells_of(job.accepted))
    elif isinstance(job, DrxJob):
        rows = json.dumps([(area.ref.lac, area.ref.ci, job.channel, *job.drx_for(area)) for area in job.accepted])
        yield f"REPLACE INTO drx SELECT ?, {_columns(5)} FROM json_each(?)", (bsc, rows)
    elif isinstance(job, ResetJob):
        yield from forgetting(bsc, cells_of(job.accepted), CELL_DATA)


def _of_message_job(bsc: str, job: MessageJob) -> Iterator[Statement]:
    if job.old:
        yield (
            f"DELETE FROM broadcast WHERE bsc = ? AND channel = ? AND reference = ? AND {_CELLS}",
            (bsc, job.channel.value, reference(*job.old), cells_of(job.accepted)),
        )
    written = [area for area in job.accepted if area not in job.unwritten]
    if job.write and written:
        message, cells = job.write.message, cells_of(written)
        values = (
            message.message_id,
            message.serial,
            message.dcs,
            message.category.label,
            message.period,
            message.count,
        )
        yield (
            "INSERT INTO message VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (bsc, job.write.order, *values, bmc.encode_cb_data(message.pages)),
        )
        yield (
            f"REPLACE INTO broadcast SELECT ?, {_columns(2)}, ?, ?, ?, 0 FROM json_each(?)",
            (bsc, job.channel.value, job.write.reference, job.write.order, cells),
        )
        yield registering(bsc, cells)


def of_counts(bsc: str, changed: Iterable[tuple[CellCopy, MessageStore]]) -> Iterator[Statement]:
    """The write order keeps a late count from landing on a newer message with the same reference."""
    counts, forgotten = [], []
    for copy, store in changed:
        key = (*store.place, copy.write.reference, copy.write.order)
        if store.holds(copy):
            counts.append((*key, copy.completed))
        else:
            forgotten.append(key)
    key_columns = "(lac, ci, channel, reference, write_order)"
    if counts:
        yield (
            "UPDATE broadcast SET completed = json_extract(value, '$[5]') FROM json_each(?)"
            f" WHERE bsc = ? AND {key_columns} = ({_columns(5)})",
            (json.dumps(counts), bsc),
        )
    if forgotten:
        yield (
            f"DELETE FROM broadcast WHERE bsc = ? AND {key_columns} IN (SELECT {_columns(5)} FROM json_each(?))",
            (bsc, json.dumps(forgotten)),
        )

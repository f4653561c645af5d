"""What /proc says of a process."""

from contextlib import suppress
from pathlib import Path


def status_of(pid):
    """The fields of /proc/PID/stat from the third on: its state, its parent, and so on."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def children_of(parent):
    children = []
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has ended meanwhile
            if int(status_of(entry.name)[1]) == parent:
                children.append(int(entry.name))
    return children


def has_ended(pid):
    try:
        return status_of(pid)[0] == "Z"
    except OSError:
        return True


def transmitters_of(parent):
    found = []
    for pid in children_of(parent):
        with suppress(OSError):
            if b"transmitter.py" in Path(f"/proc/{pid}/cmdline").read_bytes():
                found.append(pid)
    return found

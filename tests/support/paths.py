from pathlib import Path

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
CONFIG = ROOT / "config"


def frames_in(name):
    """The words of each line of a file of frames, the last of them as octets."""
    lines = (line.split() for line in (DATA / name).read_text().splitlines() if not line.startswith("#"))
    return [(*words[:-1], bytes.fromhex(words[-1])) for words in lines]

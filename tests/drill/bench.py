"""The small CBC and a network for it, in each way that the two can be connected."""

import socket
from contextlib import contextmanager

from bscd.radios import radio_of
from tests.drill.small_cbc import SmallCbc
from tests.support.daemon import free_port

_CELLS = {
    "bsc": "[[bsc.cells]]\nlac = 1\nci = 1\ncount = 2",
    "rnc": "[[rnc.cells]]\nlac = 1\nsac = 1\ncount = 2\n[[rnc.cells]]\nlac = 1\nsac = 2",
    "mme": 'sbcap.transport = "tcp"\n[[mme.cells]]\ntac = 1\nenb = 1\nci = 1\ncount = 2',
}


@contextmanager
def small_cbc(folder, kind="bsc", *, connects=True, listens=False):
    """Its `table` is the controller that it expects, and `config` a file with that."""
    radio, keys, to, listener = radio_of(kind), "", None, None
    if connects:
        to = ("127.0.0.1", free_port())
        keys += f'{radio.table.protocol}.listen = "127.0.0.1:{to[1]}"\n'
    if listens:
        listener = socket.create_server(("127.0.0.1", 0))
        keys += f'{radio.table.protocol}.connect = "127.0.0.1:{listener.getsockname()[1]}"\n'
    folder.mkdir(exist_ok=True)
    with socket.socket(type=socket.SOCK_DGRAM) as air:
        air.bind(("127.0.0.1", 0))
        targets = "".join(f'{key}.target = "127.0.0.1:{air.getsockname()[1]}"\n' for key in ("gsmtap", "ctch"))
        cbc = SmallCbc(radio, folder, to=to, listener=listener)
        cbc.config = folder / "network.toml"
        cbc.table = f"[[{kind}]]\n{keys}{_CELLS[kind]}\n"
        cbc.config.write_text(targets + cbc.table)
        try:
            yield cbc
        finally:
            cbc.close()

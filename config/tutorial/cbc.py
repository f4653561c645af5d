"""A toy CBC for bscd's tutorial, with two bugs on purpose. It needs only Python.

    python cbc.py HOST:PORT FOLDER

Each file in FOLDER is an alert: its name is the message identifier, and it holds one page of letters, digits and
spaces. The alert ends when the file is removed.
"""

import select
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

FILL = 0x00
RELOAD = False

WRITE_REPLACE, KILL, RESTART = 0x01, 0x04, 0x13
ALL_CELLS, BASIC_CHANNEL = bytes.fromhex("04 0001 06"), bytes.fromhex("12 00")
SERIAL = bytes.fromhex("4000")
DATA_LOST = bytes.fromhex("16 00 0d 01")  # how a RESTART for ordinary messages ends when the cells are empty


def frame(kind, *elements):
    body = b"".join(elements)
    return bytes([kind]) + len(body).to_bytes(3) + body


def write(message_id, text):
    septets = text.encode("ascii", "replace")[:93].ljust(93, bytes([FILL]))
    page = sum(septet << 7 * place for place, septet in enumerate(septets)).to_bytes(82, "little")
    how = bytes.fromhex("05 02  06 0004  07 0000  13 01  0c 0f")  # normal, every 4 slots, for ever, 1 page, 7-bit
    name = b"\x0e" + message_id.to_bytes(2) + b"\x03" + SERIAL
    return frame(WRITE_REPLACE, name, ALL_CELLS, BASIC_CHANNEL, how, b"\x01\x52" + page)


def kill(message_id):
    return frame(KILL, b"\x0e" + message_id.to_bytes(2) + b"\x02" + SERIAL, ALL_CELLS, BASIC_CHANNEL)


def alerts_in(folder):
    alerts = {}
    for file in folder.glob("[0-9]*"):
        with suppress(FileNotFoundError):
            if text := file.read_text().strip():
                alerts[int(file.name)] = text
    return alerts


def serve(link, folder, written):
    stream = b""
    while True:
        wanted = alerts_in(folder)
        for message_id in written.keys() - wanted.keys():
            link.sendall(kill(message_id))
            del written[message_id]
        for message_id in wanted.keys() - written.keys():
            link.sendall(write(message_id, wanted[message_id]))
            written[message_id] = wanted[message_id]
        if select.select([link], [], [], 0.1)[0]:
            if not (octets := link.recv(65536)):
                return
            stream += octets
        while len(stream) >= (size := 4 + int.from_bytes(stream[1:4])):
            message, stream = stream[:size], stream[size:]
            if RELOAD and message[0] == RESTART and message.endswith(DATA_LOST):
                for message_id, text in written.items():
                    link.sendall(write(message_id, text))


def main(address, folder):
    host, _, port = address.rpartition(":")
    folder.mkdir(exist_ok=True)
    written = {}
    while True:
        with suppress(ConnectionError), socket.create_connection((host, int(port))) as link:
            serve(link, folder, written)
        time.sleep(0.2)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main(sys.argv[1], Path(sys.argv[2]))

"""A handset in every cell of a test network, listening in a thread."""

import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from bscd.handset.inbox import Options, Received
from bscd.handset.receiver import Receiver

MAX_KEPT = 100_000


class Handsets:
    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 * 1024 * 1024)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(0.05)
        self.port: int = self._socket.getsockname()[1]
        self._heard: deque[tuple[str, Received]] = deque(maxlen=MAX_KEPT)  # with the sender's address
        self._news = threading.Condition()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def heard(self) -> list[tuple[str, Received]]:
        with self._news:
            return list(self._heard)

    def wait(self, done: Callable[[], object], timeout: float) -> None:
        with self._news:
            self._news.wait_for(done, timeout)

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._socket.close()

    def _listen(self) -> None:
        receiver = Receiver(Options(each_cell=True))
        while not self._stopping.is_set():
            with suppress(TimeoutError):
                datagram, (host, _) = self._socket.recvfrom(2048)
                if received := receiver.feed(time.time(), host, datagram):
                    with self._news:
                        self._heard.append((host, received))
                        self._news.notify_all()

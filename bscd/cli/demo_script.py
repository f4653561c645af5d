"""What `bscd demo` does once the daemon is ready."""

from contextlib import suppress

from bscd.cbs.primitives import type_name
from bscd.cli.common import say
from bscd.cli.reception import describe
from bscd.config.model import Config
from bscd.config.requests import Write
from bscd.daemon.cbc.client import NoAnswerError, ask
from bscd.daemon.live_network import LiveNetwork
from bscd.handset.inbox import Options
from bscd.handset.receiver import Receiver
from bscd.radios.gsm.radio import GSM
from bscd.schema.errors import ConfigError
from bscd.wire.cbsp.codec import Cbsp

TEXT = "TEST. This is a test message from bscd. No action is needed."
MESSAGE_ID = 4380  # the required monthly test
SERIAL = 0x7FF0  # a message code that the user's own writes are unlikely to have


class Demo:
    def __init__(self, config: Config) -> None:
        if not config.bsc or config.bsc[0].cbsp.connect:
            raise ConfigError("bsc[0].cbsp.listen: the demo needs a BSC that listens for a CBC")
        self._config = config
        self._handset = Receiver(Options())

    def hear(self, number: int, datagram: bytes) -> None:
        if received := self._handset.feed(0, number, datagram):
            _tell(f"Handset  {describe(received, indent=9)}")

    async def play(self, running: LiveNetwork) -> None:
        bsc = self._config.bsc[0]
        cbsp, http = running.addresses[bsc.name, "cbsp.listen"].from_here(), running.http.from_here()
        request = Write(id=MESSAGE_ID, serial=SERIAL, text=TEXT, period=8).primitive()
        try:
            answer = await ask(cbsp, GSM, Cbsp(bsc.cbsp.dialect), request, listen=False, seconds=5)
            outcome = type_name(answer).upper().replace("_", " ")
        except NoAnswerError as error:
            outcome = str(error)
        _tell(
            f"bscd is running {sum(len(one.cells) for one in running.network.controllers)} cells. Ctrl-C stops it.\n\n"
            f"  Your CBC     connect over CBSP to {cbsp}, or try: bscd cbc write --id 50 --text Hello\n"
            f"  Wireshark    wireshark -k -i lo -f 'udp port {self._config.gsmtap.target.port}' -Y gsm_cbs\n"
            f"  Prometheus   scrape http://{http}/metrics\n"
            f"  Status page  http://{http}/\n\n"
            f"CBC      WRITE-REPLACE: test message {MESSAGE_ID}, to every cell\n"
            f"BSC      {outcome}"
        )


def _tell(text: str) -> None:
    with suppress(BrokenPipeError):  # the daemon outlives whoever reads this
        say(text)

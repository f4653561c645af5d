"""Linux's sendmmsg and recvmmsg, apart from bscd's own use of them."""

import ctypes
import struct

LIBC = ctypes.CDLL(None, use_errno=True)


def address_of(buffer):
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))


class Messages:
    """An array of struct mmsghdr. A message is its name, data and control: each an address and a size."""

    def __init__(self, messages):
        self.count = len(messages)
        self._vectors = bytearray().join(struct.pack("PN", *data) for _, data, _ in messages)
        self._headers = bytearray().join(
            struct.pack(
                "PIPNPNi0PI0P", *name, address_of(self._vectors) + index * struct.calcsize("PN"), 1, *control, 0, 0
            )
            for index, (name, _, control) in enumerate(messages)
        )
        self.pointer = ctypes.c_void_p(address_of(self._headers))

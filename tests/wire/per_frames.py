"""SABP and SBc-AP frames put together by hand, with none of bscd's code."""

REJECT, IGNORE, NOTIFY = 0x00, 0x40, 0x80


def with_length(value):
    if len(value) >= 16384:
        fragments = min(len(value) // 16384, 4)
        return bytes([0xC0 + fragments]) + value[: fragments * 16384] + with_length(value[fragments * 16384 :])
    return (bytes([len(value)]) if len(value) < 128 else (0x8000 + len(value)).to_bytes(2)) + value


def element(number, value, criticality=REJECT):
    return number.to_bytes(2) + bytes([criticality]) + with_length(bytes.fromhex(value))


def pdu(code, *elements, extensions=(), criticality=REJECT, role=0):
    body = (b"\x40" if extensions else b"\0") + len(elements).to_bytes(2) + b"".join(elements)
    if extensions:
        body += (len(extensions) - 1).to_bytes(2) + b"".join(extensions)
    return bytes([role << 5, code, criticality]) + with_length(body)


def listed(items):
    return f"{len(items) - 1:04x}" + "".join(items)


ONE_PAGE = "01" + "c8329bfd06".ljust(164, "0") + "05"

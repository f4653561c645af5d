"""What faces a BTS: the sockets of Abis, and the emulators of `bscd bts`."""

"""The BTS emulator: a queue for each channel, and a block on air in each multiframe."""

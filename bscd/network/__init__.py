"""The elements wired into a network, for the daemon and the simulation alike."""

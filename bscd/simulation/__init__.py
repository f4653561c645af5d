"""The same elements as in the daemon, driven in virtual time."""

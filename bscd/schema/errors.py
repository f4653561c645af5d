class ConfigError(Exception):
    """Something that the user gave is wrong. The text says where, and what to do."""


class PassingError(ConfigError):
    """The host does not allow it now, and may later: a port in use, an address that is not there yet, a locked file."""

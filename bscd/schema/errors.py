class ConfigError(Exception):
    """Something that the user gave is wrong. The text says where, and what to do."""

"""Octets to values and back: a module for each protocol."""

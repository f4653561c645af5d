"""Listening to LTE: paging, SIB1 and the SIBs that carry warnings."""

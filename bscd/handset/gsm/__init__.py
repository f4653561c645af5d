"""Listening to GSM: the CBCH, the paging channel and the name of each cell."""

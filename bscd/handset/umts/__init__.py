"""Listening to UMTS: the CTCH and the paging channel."""

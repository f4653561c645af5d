"""GSM: a BSC that speaks CBSP, and its BTSs."""

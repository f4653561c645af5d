"""`bscd drill`: an acceptance test of any CBC, built on `bscd.testing`."""

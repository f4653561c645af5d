"""Places on the Earth, in degrees of WGS 84, and which of them lie in an area."""

"""What SABP and SBc-AP share: aligned PER, the container of elements, and the rules for errors in it."""

"""LTE: an MME that speaks SBc-AP."""

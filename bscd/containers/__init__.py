"""Collections that know nothing of cell broadcast."""

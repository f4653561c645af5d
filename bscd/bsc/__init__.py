"""The BSC: what goes in each slot of each cell, and how it gets to the BTS."""

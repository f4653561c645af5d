"""Radio time: its units, and the agenda of what happens when."""

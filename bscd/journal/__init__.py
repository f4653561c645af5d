"""What a CBC sent and was told, and what is wrong with it."""

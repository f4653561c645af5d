"""What faces a CBC: its connections, and a small CBC of our own."""

"""All that waits or touches the world: trio, sockets, the clock, SQLite, HTTP and metrics."""

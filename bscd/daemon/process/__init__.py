"""What faces the host: ports, signals, systemd, the log and memory."""

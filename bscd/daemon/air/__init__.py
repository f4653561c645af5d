"""What faces the air: the radio clock, and the datagrams that leave on time."""

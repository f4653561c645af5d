"""What every table that users write is made of: values, and errors that name the key."""

"""Messages, counts and DRX settings that outlive the process."""

"""What users write: configurations, scenarios, cell lists, requests and faults."""

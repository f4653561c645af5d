"""The status page, the API and the metrics."""

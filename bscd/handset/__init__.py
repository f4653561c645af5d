"""A handset, and an auditor that listens beside it."""

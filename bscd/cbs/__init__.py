"""The cell broadcast service in its own terms, shared by GSM and UMTS."""

"""UMTS: an RNC that speaks SABP."""

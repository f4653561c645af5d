"""The RNC: a BMC entity for each UMTS cell (TS 25.324)."""

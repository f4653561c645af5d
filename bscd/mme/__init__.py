"""An MME and its eNBs: warnings in, system information out."""

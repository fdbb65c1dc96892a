"""What release 0.1.0 gave, and the scenarios that ask it again. `record.py` says how it was recorded."""

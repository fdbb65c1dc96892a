"""The parts from which `search` and `pairs` are built."""

"""The parts of a lookup: its points, the grid that answers each, and what a grid's tracks reach."""

"""The whole life of a star: grids that reach beyond the main sequence, and what it takes to search them."""

"""Properties at any number of states: grids, their tables, and long runs."""

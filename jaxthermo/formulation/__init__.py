"""Design a formulation or a process: matched targets, droplets and crystallisation paths."""

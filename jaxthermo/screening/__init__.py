"""One solute in many solvents and blends, ranked."""

"""PC-SAFT: the model, and a file for each kind of term. Lengths are in Å, and energies in K."""

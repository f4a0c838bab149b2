"""Solubility from structure: the learnt coefficients, and what measurements add to them."""

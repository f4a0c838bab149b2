"""Fit the coefficients of the learnt model to a folder of solubilities."""

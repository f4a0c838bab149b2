"""Whole sets of PC-SAFT parameters, in the files of feos and of Clapeyron.jl."""

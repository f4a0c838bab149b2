"""Physical constants and conventions, in SI."""

GAS_CONSTANT = 8.31446261815324
AVOGADRO = 6.02214076e23
STANDARD_GRAVITY = 9.80665
ATMOSPHERE = 101325.0

# Temperature slopes of parameters are counted from here.
REFERENCE_TEMPERATURE = 298.15

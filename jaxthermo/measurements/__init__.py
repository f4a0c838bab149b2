"""Sets of measurements, from tables or from bench readings."""

"""ThermoML, IUPAC's XML format for measurements."""

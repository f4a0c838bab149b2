"""Phase diagrams as data. Their regions are found by flashing many feeds."""

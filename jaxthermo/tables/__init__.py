"""From any file to cells, from cells to columns in SI, and from results to a file."""

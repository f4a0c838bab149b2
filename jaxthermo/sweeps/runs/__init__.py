"""Long runs, chunk by chunk: filtered on the way, kept on disk, and here or on a cluster."""

"""A `System` from a file or arguments, with the catalog filling the gaps; and back to a file."""

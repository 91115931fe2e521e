"""The first stage: a file, or a DataFrame, as sheets of cells."""

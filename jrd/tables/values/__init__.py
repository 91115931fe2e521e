"""The fourth stage: the numbers of each column in the model's units."""

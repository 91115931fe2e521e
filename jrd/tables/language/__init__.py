"""What the text in a table says: its words, headers, units, numbers and dates."""

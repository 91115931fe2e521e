"""The last stage: the fields of an instance, from the columns that can change the answer."""

"""The second stage: the table on a sheet, with its header, its captions and its records."""

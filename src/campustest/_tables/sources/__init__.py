"""Rows of text, from each kind of source: delimited text, workbooks, JSON and data frames."""

"""Cautions, in words, for answers that an assumption or an approximation decides.

A check is a function from a `Case` to a sentence or two, or to None. `collect` lists them.
"""

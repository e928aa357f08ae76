"""Compiling kernels, and drawing random numbers in them."""

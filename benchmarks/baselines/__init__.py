"""Plain NumPy and Python solvers that the engines are timed against."""

"""Users' tables: one reader, and what is made of its columns."""

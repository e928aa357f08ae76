"""The papers whose scenarios need no files, by name."""

NAMES = ("chang2020", "cashore2020", "paltiel2020", "zhao2021", "middleton2024")

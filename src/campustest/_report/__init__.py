"""Advice for someone who does not code: a search, its plain words, and a page to hand over."""

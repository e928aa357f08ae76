"""What the community does about it: screening, isolation, tracing and changes."""

"""Questions answered by running an engine many times."""

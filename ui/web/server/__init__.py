"""Listening on a port, and running worker processes."""

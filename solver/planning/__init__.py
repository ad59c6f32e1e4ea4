"""Choosing a method, making a plan, planning again during a session, and storing plans."""

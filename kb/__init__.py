"""The knowledge base as frozen values, with the code that reads, checks, edits and writes it."""

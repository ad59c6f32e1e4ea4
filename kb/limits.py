"""How large a knowledge base may be. docs/knowledge.md lists these for authors."""

FILE_BYTES = 100 * 1024 * 1024
DEPTH = 100
"""Groups and headings inside each other."""
ALIAS_VALUES = 1_000_000
"""Values that YAML aliases may add to a file, counted as if each were written out."""
ID_LENGTH = 500
NUMBER = 1e30
"""The largest weight or cost, so that no sum of products overflows."""
REPEATS = 100

"""How large a knowledge base may be. docs/reference/knowledge.md lists these for authors."""

FILE_BYTES = 100 * 1024 * 1024
DEPTH = 100
"""How deep groups and headings may be nested."""
ALIAS_VALUES = 1_000_000
"""Values that YAML aliases may add to a file, counted as if each were written out."""
VALUES = 5_000_000
"""Items of all the lists and mappings that `from_dict` is given."""
ID_LENGTH = 500
NUMBER = 1e30
"""The largest weight or cost, so that no sum of products overflows."""
REPEATS = 100
ANSWERS = 200
"""Answers of one test."""
SYMPTOMS = 1_000
SYMPTOM_ANSWERS = 20_000
"""Answers of one symptom, such as a machine's error codes."""
KEYWORDS = 1_000
"""Keywords of one cause."""
REPAIRS = 10_000
"""Entries of `repairs`."""
REVERTS = 1_000
"""Steps that can be taken back."""
ROWS = 1_000_000
"""Non-empty rows in any table."""
KNOWLEDGE_ROWS = 250_000
"""Non-empty rows in a knowledge table, where each row takes far more memory."""
COLUMNS = 2_000
CELLS = 20_000_000
"""Non-empty rows times columns, counting up to the last non-empty column."""
UNPACKED_BYTES = 400 * 1024 * 1024
"""The total size of a workbook, which is a ZIP archive, when it is unpacked."""
PICTURE_BYTES = 20 * 1024 * 1024
PICTURE_PIXELS = 65_000_000
PICTURE_SIDE = 30_000
ALL_PICTURES_BYTES = 1024 * 1024 * 1024
"""The pictures that one knowledge file names, added up."""

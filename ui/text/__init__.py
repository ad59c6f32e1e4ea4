"""The wording that all screens share. The text is raw, and each medium escapes it."""

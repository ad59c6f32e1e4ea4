"""The wording that all screens share. The terminal and the pages each escape the text."""

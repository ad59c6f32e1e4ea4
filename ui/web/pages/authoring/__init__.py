"""The pages on which knowledge is read and changed."""

"""The dashboard, and reports that are written to files."""

"""Building and updating knowledge from past cases and finished sessions."""

"""What the API and the pages both use: cached sessions, workers, models and errors."""

"""What an author sees before a change is stored: comparisons, previews and uploads."""

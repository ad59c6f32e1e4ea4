"""The HTML pages, grouped by who reads them."""

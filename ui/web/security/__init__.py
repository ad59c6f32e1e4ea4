"""Who is calling, and whether the request may go on."""

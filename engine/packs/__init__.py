"""Rules from outside: those of a site's packs, and of a host program."""

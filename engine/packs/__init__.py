"""Support for outside rules: a site's rule packs, and a host program's own engine."""

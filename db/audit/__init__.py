"""Reading, exporting and verifying the audit trail, which `db/chain.py` writes."""

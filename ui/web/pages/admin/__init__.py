"""The pages for accounts, the audit trail and the dashboard."""

"""The steps that a leaf's fix needs or excludes, and the range in which a reading is plausible.

Every column is nullable, and NULL in the rows that exist, so their marks and seals stay the same.
"""

from alembic import op
from sqlalchemy import Column, Double, Text

revision, down_revision = "0003", "0002"


def upgrade() -> None:
    """Add the columns."""
    for name in ("fix_after", "fix_without"):
        op.add_column("nodes", Column(name, Text))
    for name in ("plausible_min", "plausible_max"):
        op.add_column("nodes", Column(name, Double))

"""Alembic runs this on the connection that db/schema.py hands it, inside its transaction."""

from alembic import context

# Alembic loads this file by path, so the import cannot be relative.
from ruleout.db.tables import access, metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=[metadata, access],
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()

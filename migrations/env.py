"""Alembic runs this on the connection that db/schema.py hands it, inside its transaction."""

from alembic import context

from ruleout.db.tables import metadata  # Alembic loads this file by path, so no relative import

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()

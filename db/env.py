"""Alembic's entry point. The caller supplies the connection, inside its own transaction."""

from alembic import context

from fogreview.store.tables import Base

context.configure(connection=context.config.attributes["connection"], target_metadata=Base.metadata)
context.run_migrations()

"""Runs migrations inside the transaction that `gpoks.storage.schema.migrate` has opened."""

from alembic import context

from gpoks.storage.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()

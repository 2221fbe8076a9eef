"""Runs migrations on the connection that `app.db.migrate` has opened and locked."""

from alembic import context

from app.db.tables import metadata

attributes = context.config.attributes
context.configure(
    connection=attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
    transactional_ddl=True,
    on_version_apply=lambda step, **_: attributes["applied"].append(step),
)
with context.begin_transaction():
    context.run_migrations()

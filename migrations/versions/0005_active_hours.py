"""A resource's active hours, and what hints need of it."""

from contextlib import suppress

import sqlalchemy as sa
from alembic import op

from gpoks.storage.url_keys import url_key

revision = "0005"
down_revision = "0004"

_READ = sa.text("SELECT id, url FROM resources WHERE id > :after ORDER BY id LIMIT 10000")
_WRITE = sa.text("UPDATE resources SET url_key = :key WHERE id = :id")


def upgrade() -> None:
    op.add_column("resources", sa.Column("active_hours", sa.Text()))
    op.add_column("resources", sa.Column("url_key", sa.BigInteger()))
    op.add_column("resources", sa.Column("hinted_at", sa.Double()))
    connection, after = op.get_bind(), 0
    while rows := connection.execute(_READ, {"after": after}).all():
        keyed = []
        for row in rows:
            with suppress(ValueError):  # A URL that cannot be fetched needs no hints.
                keyed.append({"id": row.id, "key": url_key(row.url)})
        if keyed:
            connection.execute(_WRITE, keyed)
        after = rows[-1].id
    op.create_index("resources_url_key", "resources", ["url_key"])

"""Names, formats, templates and digests for subscriptions, which can also be turned off."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for column in (
        sa.Column("name", sa.Text()),
        sa.Column("format", sa.Text(), nullable=False, server_default="standard"),
        sa.Column("subject", sa.Text()),
        sa.Column("body", sa.Text()),
        sa.Column("digest", sa.Text()),
        sa.Column("enabled", sa.Boolean(), nullable=False, server_default=sa.true()),
    ):
        op.add_column("subscriptions", column)
    for name in ("set_aside", "awaits_digest"):
        op.add_column("outbox", sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false()))
    op.execute(
        "UPDATE subscriptions SET format = 'apprise' "
        "WHERE lower(substr(url, 1, 7)) <> 'http://' AND lower(substr(url, 1, 8)) <> 'https://'"
    )

"""A resource's value and its history, and marks on changes that have been read."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

Id = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _measure() -> list[sa.Column]:
    return [
        sa.Column("value", sa.Double()),
        sa.Column("currency", sa.Text()),
        sa.Column("in_stock", sa.Boolean()),
    ]


def upgrade() -> None:
    for column in _measure():
        op.add_column("resources", column)
    op.create_table(
        "value_history",
        sa.Column("resource_id", Id, sa.ForeignKey("resources.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("version", sa.BigInteger(), primary_key=True),
        sa.Column("at", sa.Double(), nullable=False),
        *_measure(),
        sqlite_with_rowid=False,
    )
    op.add_column("changes", sa.Column("read", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.execute("UPDATE changes SET read = true")  # or an upgrade would fill the inbox with old news

"""Facts about each page, reasons for changes that are no alerts, and dismissals."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

Id = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    for column in (
        sa.Column("title", sa.Text()),
        sa.Column("warning", sa.Text()),
        sa.Column("needs_browser", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("confirm_at", sa.Double()),
        sa.Column("memory", sa.JSON(none_as_null=True)),
    ):
        op.add_column("resources", column)
    unconfirmed = sa.text("confirm_at IS NOT NULL")
    op.create_index(
        "resources_unconfirmed", "resources", ["id"], sqlite_where=unconfirmed, postgresql_where=unconfirmed
    )
    for column in (
        sa.Column("reason", sa.Text()),
        sa.Column("summary", sa.Text()),
        sa.Column("from_version", sa.BigInteger()),
    ):
        op.add_column("changes", column)
    op.execute(
        "UPDATE changes SET reason = 'None of the texts that it waits for appeared or disappeared.' "
        "WHERE NOT alert"
    )
    op.create_table(
        "dismissals",
        sa.Column("id", Id, primary_key=True),
        sa.Column("resource_id", Id, sa.ForeignKey("resources.id", ondelete="CASCADE"), nullable=False),
        sa.Column("change_id", Id),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("shapes", sa.JSON(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("dismissals_resource", "dismissals", ["resource_id"])

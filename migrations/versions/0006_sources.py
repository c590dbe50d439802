"""Sources, hints and the trust in them, a count of changes that retention spares, and the unread."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

Id = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _count(name: str, kind: type = sa.Integer) -> sa.Column:
    return sa.Column(name, kind(), nullable=False, server_default="0")


def _source(name: str, primary_key: bool = False) -> sa.Column:
    key = sa.ForeignKey("sources.id", ondelete="CASCADE")
    return sa.Column(name, Id, key, primary_key=primary_key, nullable=False)


def upgrade() -> None:
    _create_sources()
    _create_urls()
    _create_hints()
    _create_tallies()
    unread = sa.text("NOT read")
    op.create_index(
        "changes_unread", "changes", ["alert", "id"], sqlite_where=unread, postgresql_where=unread
    )


def _create_sources() -> None:
    op.create_table(
        "sources",
        sa.Column("id", Id, primary_key=True),
        sa.Column("parent_id", Id),
        sa.Column("root_id", Id),
        _count("depth"),
        sa.Column("is_news", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("kind", sa.Text()),
        _count("listed"),
        _count("hints", sa.BigInteger),
        sa.Column("created_at", sa.Double(), nullable=False),
        _count("revision", sa.BigInteger),
        *(sa.Column(name, sa.Text()) for name in ("fingerprint", "body_hash", "etag", "last_modified")),
        _count("not_modified"),
        *(sa.Column(name, sa.Double()) for name in ("known_at", "verified_at", "polled_at")),
        sa.Column("health", sa.Text(), nullable=False, server_default="pending"),
        _count("failures"),
        *(sa.Column(name, sa.Double()) for name in ("failing_since", "retry_at")),
        *(sa.Column(name, sa.Text()) for name in ("error_kind", "error")),
        _count("polls", sa.BigInteger),
        *(sa.Column(name, sa.Text()) for name in ("title", "warning")),
        *(sa.Column(name, sa.LargeBinary()) for name in ("posterior", "listing")),
        sqlite_autoincrement=True,
    )
    op.create_index("sources_root", "sources", ["root_id"])
    op.create_table(
        "source_requests",
        sa.Column("id", Id, primary_key=True),
        _source("source_id"),
        sa.Column("requested_at", sa.Double(), nullable=False),
        sa.Column("result", sa.JSON(none_as_null=True)),
        sqlite_autoincrement=True,
    )


def _create_urls() -> None:
    op.create_table(
        "listed_urls",
        sa.Column("source_id", Id, primary_key=True),
        sa.Column("url_key", sa.BigInteger(), primary_key=True),
        _source("root_id"),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("dated", sa.Boolean(), nullable=False),
        sa.Column("left_at", sa.Double()),
    )
    op.create_index("listed_urls_key", "listed_urls", ["url_key", "root_id"])
    op.create_index("listed_urls_left", "listed_urls", ["root_id", "left_at"])
    op.create_table(
        "adopted_urls",
        _source("root_id", primary_key=True),
        sa.Column("url_key", sa.BigInteger(), primary_key=True),
        sa.Column("resource_id", Id),
        sqlite_with_rowid=False,
    )


def _create_hints() -> None:
    op.create_table(
        "hints",
        sa.Column("id", Id, primary_key=True),
        sa.Column("resource_ids", sa.JSON(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "trust",
        sa.Column("host", sa.Text(), primary_key=True),
        sa.Column("state", sa.LargeBinary(), nullable=False),
    )


def _create_tallies() -> None:
    op.create_table(
        "tallies",
        sa.Column("minute", Id, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("changes", "found")),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("uniform", "guessed")),
    )
    op.execute(
        """
        INSERT INTO tallies
        SELECT CAST(detected_at AS BIGINT) / 60, count(*), 0, 0, 0 FROM changes
        WHERE detected_at >= (SELECT max(detected_at) FROM changes) - 86400 GROUP BY 1
        """
    )

"""The schema. Times are Unix seconds, which SQLite and PostgreSQL both return unchanged."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
    true,
)

from gpoks.storage.records import NOISY_PATTERNS

metadata = MetaData()


def _last_answer_columns() -> list[Column[Any]]:
    """For whatever is polled: a resource or a source."""
    return [
        Column("fingerprint", Text),
        Column("body_hash", Text),
        Column("etag", Text),
        Column("last_modified", Text),
        Column("not_modified", Integer, nullable=False, server_default="0"),
        Column("known_at", Double),
        Column("verified_at", Double),
        Column("polled_at", Double),
    ]


def _health_columns() -> list[Column[Any]]:
    return [
        Column("health", Text, nullable=False, server_default="pending"),
        Column("failures", Integer, nullable=False, server_default="0"),
        Column("failing_since", Double),
        Column("retry_at", Double),
        Column("error_kind", Text),
        Column("error", Text),
    ]


# SQLite generates keys only for a column declared exactly INTEGER, which is 64 bits wide there.
Id = BigInteger().with_variant(Integer, "sqlite")
# A query uses a partial index only if it repeats the condition, with the same literal values.
IS_NOISY = text(f"recent IN {tuple(NOISY_PATTERNS)}")
IS_UNCONFIRMED = text("confirm_at IS NOT NULL")


def _owner(primary_key: bool = True) -> Column[Any]:
    key = ForeignKey("resources.id", ondelete="CASCADE")
    return Column("resource_id", Id, key, primary_key=primary_key, nullable=False)


# Where a column has a `key`, that is its name in Python.
resources = Table(
    "resources",
    metadata,
    Column("id", Id, primary_key=True),
    Column("url", Text, nullable=False),
    Column("host", Text, nullable=False),
    Column("name", Text),
    Column("tags", JSON, nullable=False),
    Column("weight", Double, nullable=False),
    Column("paused", Boolean, nullable=False),
    Column("min_interval", Double),
    Column("max_interval", Double),
    Column("headers", JSON, nullable=False),
    Column("ignore_robots", Boolean, nullable=False),
    Column("filters", JSON, key="options", nullable=False),
    Column("created_at", Double, nullable=False),
    Column("turn", BigInteger, key="revision", nullable=False, server_default="0"),
    Column("version", BigInteger, nullable=False, server_default="0"),
    *_last_answer_columns(),
    Column("changed_at", Double, nullable=False, server_default="0"),
    *_health_columns(),
    Column("recent", Integer, nullable=False, server_default="0"),
    Column("polls", BigInteger, nullable=False, server_default="0"),
    Column("changes", BigInteger, nullable=False, server_default="0"),
    Column("posterior", LargeBinary),
    Column("identity", Text, nullable=False),
    # Case-folded in Python, because SQLite folds only ASCII. The sort key is cut to fit an index.
    Column("search", Text, nullable=False),
    Column("sort_name", Text, nullable=False),
    Column("title", Text),
    Column("warning", Text),
    Column("needs_browser", Boolean, nullable=False, server_default=false()),
    Column("confirm_at", Double),
    Column(
        "memory", JSON(none_as_null=True)
    ),  # a `records.Memory`, read only when a poll finds something new
    Column("value", Double),
    Column("currency", Text),
    Column("in_stock", Boolean),
    Column("active_hours", Text),
    Column("url_key", BigInteger),
    Column("hinted_at", Double),  # The latest hint, which is pending while it is later than `known_at`.
    Index("resources_url_key", "url_key"),
    Index("resources_identity", "identity", unique=True),
    Index("resources_host", "host"),
    Index("resources_state", "paused", "health", "id"),
    Index("resources_sort_name", "sort_name", "id"),
    Index("resources_changed_at", "changed_at", "id"),
    Index("resources_changes", "changes", "id"),
    Index("resources_unconfirmed", "id", sqlite_where=IS_UNCONFIRMED, postgresql_where=IS_UNCONFIRMED),
    Index("resources_noisy", "id", sqlite_where=IS_NOISY, postgresql_where=IS_NOISY),
    # A search scans this in place of the table. PostgreSQL cannot index values as long as a URL may be.
    Index("resources_search", "id", "search").ddl_if(dialect="sqlite"),
    sqlite_autoincrement=True,
)

tags = Table(
    "tags",
    metadata,
    _owner(),
    Column("tag", Text, primary_key=True),
    Index("tags_tag", "tag", "resource_id"),
    sqlite_with_rowid=False,
)

polls = Table(
    "polls",
    metadata,
    _owner(),
    Column("number", BigInteger, primary_key=True),
    Column("polled_at", Double, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("status", Integer),
    Column("duration", Double, nullable=False),
    Column("error", Text),
    sqlite_with_rowid=False,
)

snapshots = Table(
    "snapshots",
    metadata,
    _owner(),
    Column("version", BigInteger, primary_key=True),
    Column("taken_at", Double, nullable=False),
    Column("text", LargeBinary, nullable=False),
)

# The last bytes seen of the newest few versions, for previews, filter edits and offered rules. The body of a
# failed poll stands in the place of the next version, until a poll succeeds.
bodies = Table(
    "bodies",
    metadata,
    _owner(),
    Column("version", BigInteger, primary_key=True),
    Column("content_type", Text),
    Column("url", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

# A change leads to snapshot `version` from `from_version`, or if that is null, from the one before.
# Only the coordinator inserts, one transaction at a time, so ids become visible in order and a cursor
# skips none.
changes = Table(
    "changes",
    metadata,
    Column("id", Id, primary_key=True),
    _owner(primary_key=False),
    Column("number", BigInteger, nullable=False),
    Column("version", BigInteger, nullable=False),
    Column("detected_at", Double, nullable=False),
    Column("added", Integer, nullable=False),
    Column("removed", Integer, nullable=False),
    Column("alert", Boolean, nullable=False),
    Column("excerpt", Text, nullable=False),
    Column("reason", Text),
    Column("summary", Text),
    Column("from_version", BigInteger),
    Column("read", Boolean, nullable=False, server_default=false()),
    Index("changes_resource", "resource_id", "number", unique=True),
    Index("changes_detected_at", "detected_at"),
    Index("changes_unread", "alert", "id", sqlite_where=text("NOT read"), postgresql_where=text("NOT read")),
    sqlite_autoincrement=True,
)

# A row for each version at which the value, its currency or the availability became something else.
value_history = Table(
    "value_history",
    metadata,
    _owner(),
    Column("version", BigInteger, primary_key=True),
    Column("at", Double, nullable=False),
    Column("value", Double),
    Column("currency", Text),
    Column("in_stock", Boolean),
    sqlite_with_rowid=False,
)

dismissals = Table(
    "dismissals",
    metadata,
    Column("id", Id, primary_key=True),
    _owner(primary_key=False),
    Column("change_id", Id),  # No foreign key: a dismissal outlasts its change, and an imported one has none.
    Column("created_at", Double, nullable=False),
    Column("description", Text, nullable=False),
    Column("shapes", JSON, nullable=False),
    Index("dismissals_resource", "resource_id"),
    sqlite_autoincrement=True,
)

hosts = Table(
    "hosts",
    metadata,
    Column("host", Text, primary_key=True),
    Column("crawl_delay", Double, nullable=False),
    Column("throttled_until", Double, nullable=False),
)

# The two tables through which the API of any replica reaches the coordinator.
edits = Table(
    "edits",
    metadata,
    Column("id", Id, primary_key=True),
    Column("resource_id", Id, nullable=False),
    sqlite_autoincrement=True,
)

poll_requests = Table(
    "poll_requests",
    metadata,
    Column("id", Id, primary_key=True),
    _owner(primary_key=False),
    Column("requested_at", Double, nullable=False),
    Column("result", JSON(none_as_null=True)),
    sqlite_autoincrement=True,
)

# One row. Each new coordinator raises the epoch, and every write of a coordinator checks it.
leadership = Table(
    "leadership",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("epoch", BigInteger, nullable=False),
    Column("heartbeat_at", Double, nullable=False),
)

# Settings changed while running, each with the configured value that it replaced.
overrides = Table(
    "overrides",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
    Column("configured", Text, nullable=False),
)

subscriptions = Table(
    "subscriptions",
    metadata,
    Column("id", Id, primary_key=True),
    Column("url", Text, nullable=False),
    Column("label", Text, nullable=False),
    Column("secret", Text, nullable=False),
    Column("tags", JSON, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("delivered_at", Double),
    Column("failures", Integer, nullable=False, server_default="0"),
    Column("resume_at", Double, nullable=False, server_default="0"),
    Column("error", Text),
    Column("name", Text),
    Column("format", Text, nullable=False, server_default="standard"),
    Column("subject", Text),
    Column("body", Text),
    Column("digest", Text),
    Column("enabled", Boolean, nullable=False, server_default=true()),
    sqlite_autoincrement=True,
)

# A row stays until it is delivered. `due_at` is null once delivery has been given up.
outbox = Table(
    "outbox",
    metadata,
    Column("id", Id, primary_key=True),
    Column("subscription_id", Id, ForeignKey("subscriptions.id", ondelete="CASCADE"), nullable=False),
    Column("message_id", Text, nullable=False),
    Column("payload", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("due_at", Double),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("error", Text),
    Column("set_aside", Boolean, nullable=False, server_default=false()),
    Column("awaits_digest", Boolean, nullable=False, server_default=false()),
    Index("outbox_due", "subscription_id", "due_at", "id"),
    Index("outbox_created_at", "created_at"),
    sqlite_autoincrement=True,
)

# The columns from `revision` on are as for a resource.
sources = Table(
    "sources",
    metadata,
    Column("id", Id, primary_key=True),
    Column("parent_id", Id),
    Column("root_id", Id),
    Column("depth", Integer, nullable=False, server_default="0"),
    Column("is_news", Boolean, nullable=False, server_default=false()),
    Column("url", Text, nullable=False),
    Column("host", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("kind", Text),
    Column("listed", Integer, nullable=False, server_default="0"),
    Column("hints", BigInteger, nullable=False, server_default="0"),
    Column("created_at", Double, nullable=False),
    Column("revision", BigInteger, nullable=False, server_default="0"),
    *_last_answer_columns(),
    *_health_columns(),
    Column("polls", BigInteger, nullable=False, server_default="0"),
    Column("title", Text),
    Column("warning", Text),
    Column("posterior", LargeBinary),
    Column("listing", LargeBinary),  # the packed text of the last `Listing` that was not empty
    Index("sources_root", "root_id"),
    sqlite_autoincrement=True,
)


def _source(name: str, primary_key: bool = False) -> Column[Any]:
    key = ForeignKey("sources.id", ondelete="CASCADE")
    return Column(name, Id, key, primary_key=primary_key, nullable=False)


# A row outlasts a sitemap that has left its index, until its URL is known to have gone.
listed_urls = Table(
    "listed_urls",
    metadata,
    Column("source_id", Id, primary_key=True),
    Column("url_key", BigInteger, primary_key=True),
    _source("root_id"),
    Column("url", Text, nullable=False),
    Column("dated", Boolean, nullable=False),
    Column("left_at", Double),
    Index("listed_urls_key", "url_key", "root_id"),
    Index("listed_urls_left", "root_id", "left_at"),
)

# A row outlasts its resource, so that a URL which the user deleted is not added again.
adopted_urls = Table(
    "adopted_urls",
    metadata,
    _source("root_id", primary_key=True),
    Column("url_key", BigInteger, primary_key=True),
    Column("resource_id", Id),
    sqlite_with_rowid=False,
)

# As `poll_requests`.
source_requests = Table(
    "source_requests",
    metadata,
    Column("id", Id, primary_key=True),
    _source("source_id"),
    Column("requested_at", Double, nullable=False),
    Column("result", JSON(none_as_null=True)),
    sqlite_autoincrement=True,
)

# A row for each batch of hints that the coordinator has yet to hear.
hints = Table(
    "hints",
    metadata,
    Column("id", Id, primary_key=True),
    Column("resource_ids", JSON, nullable=False),
    sqlite_autoincrement=True,
)

trust = Table(
    "trust",
    metadata,
    Column("host", Text, primary_key=True),
    Column("state", LargeBinary, nullable=False),
)

# A `Tally` for each minute, counted from 1970, in which a change was found.
tallies = Table(
    "tallies",
    metadata,
    Column("minute", Id, primary_key=True, autoincrement=False),
    Column("changes", BigInteger, nullable=False),
    Column("found", BigInteger, nullable=False),
    Column("uniform", Double, nullable=False),
    Column("guessed", Double, nullable=False),
)

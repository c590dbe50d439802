"""Databases as SQL text, and their rows as the driver gives them. No code of gpoks takes part."""

import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import psycopg
from sqlalchemy import NullPool, create_engine, inspect


def kind_of(database_url):
    return database_url.partition(":")[0]


def _sqlite(database_url):
    return closing(sqlite3.connect(database_url.removeprefix("sqlite:///")))


def dump(database_url):
    if kind_of(database_url) == "sqlite":
        with _sqlite(database_url) as connection:
            script = "\n".join(connection.iterdump())
    else:
        program = max(Path("/usr/lib/postgresql").glob("*/bin/pg_dump"), default="pg_dump")
        command = [program, "--inserts", "--no-owner", "--no-privileges", database_url]
        script = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
        # Comments, psql's own commands, and time limits that an older server may not know.
        script = re.sub(r"(?m)^(--.*|\\(un)?restrict .*|SET \w+_timeout = 0;)\n", "", script)
        script = re.sub(r";\n\n+", ";\n", script)
    return script.strip() + "\n"


def restore(database_url, script):
    if kind_of(database_url) == "sqlite":
        with _sqlite(database_url) as connection:
            connection.executescript(script)
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(script)


def tables(database_url):
    """{table: {primary key: {column: value}}}"""
    engine = create_engine(database_url.replace("postgresql:", "postgresql+psycopg:"), poolclass=NullPool)
    found = {}
    with engine.connect() as connection:
        inspector = inspect(connection)
        for table in inspector.get_table_names():
            key = inspector.get_pk_constraint(table)["constrained_columns"]
            rows = connection.exec_driver_sql(f'SELECT * FROM "{table}"').mappings()
            found[table] = {tuple(row[column] for column in key): dict(row) for row in rows}
    return found

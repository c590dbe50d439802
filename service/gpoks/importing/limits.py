"""The limits on a file, which docs/importing.md states."""

from gpoks.importing.entries import UnreadableFile

BYTES = 200_000_000  # of a file, and of all that is unpacked from it
YAML_BYTES = 10_000_000
WATCH_BYTES = 10_000_000  # of one watch's settings or history in a backup
ZIP_MEMBERS = 500_000
LINES = 5_000_000
NODES = 6_000_000  # XML elements, or JSON arrays and objects
JOB_NODES = 10_000  # values in one YAML job, with its aliases expanded
DEPTH = 50
CELLS = 2_000_000  # in a workbook
COLUMNS = 256
RECORD_LINES = 250  # that one CSV record may span
RULES = 200  # of one kind on one resource


def check(amount: int, limit: int, what: str, fix: str = "split it into smaller files") -> None:
    if amount > limit:
        raise UnreadableFile(f"The file has more than {limit:,} {what}, which is the limit; {fix}.")


def check_depth(depth: int) -> None:
    check(depth, DEPTH, "levels of nesting", "export it again from the program that made it")

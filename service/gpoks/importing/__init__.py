"""Other tools' files as resources. Nothing in a file is run or fetched."""

from gpoks.importing.entries import Entry, Problem, Reading, UnreadableFile
from gpoks.importing.sniffing import read

__all__ = ["Entry", "Problem", "Reading", "UnreadableFile", "read"]

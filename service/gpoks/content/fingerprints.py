"""A fingerprint is a hash of the watched text, behind the version of the extraction that gave the text."""

from hashlib import sha256

# Raise this when the same bytes may give other text. Stored bodies are then read again before they are
# compared with, so that an upgrade is no change and hides none.
VERSION = 2

MISSING = "[missing]"  # the watched text of a page or an element that is not there, where that is allowed


def fingerprint_of(text: str) -> str:
    return f"{VERSION}:{sha256(text.encode()).hexdigest()[:32]}"


def version_of(fingerprint: str) -> str:
    return fingerprint.partition(":")[0]


def is_outdated(fingerprint: str | None) -> bool:
    """Whether a release that extracts other text made it."""
    return fingerprint is not None and version_of(fingerprint) != str(VERSION)

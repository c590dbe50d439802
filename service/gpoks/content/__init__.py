"""Bytes to text, fingerprints, diffs and offered noise rules. Nothing here does I/O."""

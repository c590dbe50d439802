"""Is a change worth telling, and what should be said of it? No I/O."""

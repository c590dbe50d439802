"""The worker's side of a poll: get the page, read it, and say what was there. It knows no database."""

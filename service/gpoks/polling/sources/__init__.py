"""Sitemaps and feeds. A source is polled as a resource is; this is what its reading means."""

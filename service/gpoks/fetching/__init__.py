"""HTTP: the client, the address guard, robots.txt and the gap between requests to a host."""

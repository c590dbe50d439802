"""A web whose pages change at known rates, which plugs into the service as an httpx transport."""

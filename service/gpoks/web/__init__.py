"""The dashboard: page shells, and the scripts that fill them from the REST API."""

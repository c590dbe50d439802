"""What users can ask of a running service. The REST routes and the dashboard only call into this."""

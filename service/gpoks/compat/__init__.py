"""What keeps programs that were written for an earlier release working. Nothing in gpoks uses old names."""

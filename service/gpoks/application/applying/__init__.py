"""Making the resources what a file says. Start at `plans.apply`."""

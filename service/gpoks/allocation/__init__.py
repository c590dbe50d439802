"""Which resource to poll next: the posterior, the knapsack and the schedule. No I/O and no clock."""

from gpoks.allocation.allocator import Allocator
from gpoks.allocation.records import Band, Estimate, Forecast, Resource
from gpoks.allocation.state import seed_state

__all__ = ["Allocator", "Band", "Estimate", "Forecast", "Resource", "seed_state"]

"""Decides which resource to poll next, and learns from each poll. No I/O and no clock.

A budget of polls a second is shared among resources that change at unknown rates. A poll shows only
whether its resource has changed since the last one. The GPOKS paper (Glimsdal and Granmo, 2013)
solves this with a loop of five steps:

    Step                                         Where
    1. Model each resource with a Gaussian       posterior.Posterior, whose rows are read as a
       process                                   belief.Mixture and a rhythm.profile
    2. Draw optimistically from each model       posterior.optimistic_rate, with the random
                                                 number from timing.Timing.start_interval
    3. Split the budget as if the draws were     knapsack.demand and knapsack.solve, called by
       true: a knapsack problem                  plan.Plan.renew
    4. Pick a resource, each as often as its     schedule.Schedule.pop
       share says
    5. Observe the poll and update that model    update.learn_from_polls

gpoks departs from the paper in three ways. The Gaussian process is over the log of the rate, and
not over the chance of a change, so no draw needs to be rejected. Step 3 uses the average draw, and
a resource's own draw then sets its next interval. Step 4 spaces polls evenly, where the paper picks
at random.

Reading order:

    The mathematics     belief, rhythm, posterior (with columns), update, knapsack
    Real resources      table and hosts (the data), plan (with prior, pooling and sampling),
                        timing, schedule (with lanes, queue and baselines), costs
    Hints               trust (by host), hints (by page), sources, hint_evidence (for step 5), and
                        listener, which joins them to the loop
    The loop            engine runs the steps in batches, and allocator (with controls and
                        hint_methods) is the public class
    When needed         records, reports, forecasting, state, arrays

Inside the package a resource is a row number, and its fields are entries in numpy arrays. `rows` is
an array of n row numbers, and the arrays beside it have shape (n,) unless a docstring gives another.
Times are Unix seconds, rates are changes a second, and frequencies are polls a second.
"""

from gpoks.allocation.allocator import Allocator
from gpoks.allocation.records import Band, Estimate, Forecast, Resource, Trust
from gpoks.allocation.state import seed_state

__all__ = ["Allocator", "Band", "Estimate", "Forecast", "Resource", "Trust", "seed_state"]

"""The tick, and the Job and Outcome that pass between the coordinator and its workers."""

"""The experiment of Glimsdal and Granmo (2013), with every scheme that their paper names.

Replications run side by side: the first axis of every array is the replication.
"""

"""`make bench`: a workload's queries with xlog on and off, side by side."""

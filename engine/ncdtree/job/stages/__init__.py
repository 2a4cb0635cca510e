"""The stages of a job, under the names that the log gives them. `job/order.py` has their order.

All ranks call a stage together. Rank 0 holds the record, hands out the work that it lacks, enters what comes back, and
saves when it is time. What a task computes never depends on the rank that takes it, so neither does the result.
"""

"""Chooses among publishers and editions, and turns cells into period and cohort rates."""

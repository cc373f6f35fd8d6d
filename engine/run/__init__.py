"""Runs a job: chooses the results, plans them, executes the plan and reports its faults."""

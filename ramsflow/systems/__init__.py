"""Fault trees, block diagrams and state models: their files and their solvers."""

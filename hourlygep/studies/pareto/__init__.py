"""Pareto fronts: cost against one or two impacts."""

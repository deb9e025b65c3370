"""Estimation: one batched exact likelihood, and the fits and tests built on it."""

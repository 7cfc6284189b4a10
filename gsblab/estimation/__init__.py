"""Estimation: `fit`, a file for each estimator, and what a result can tell."""

"""The estimators: arrays in and estimates out, with a file for each method."""

"""Data sets, and the reader of files."""

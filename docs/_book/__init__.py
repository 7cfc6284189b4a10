"""The tools that build the book. docs/book.md says how to use them."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

"""Dates: reading them, checking and continuing a series' calendar, and the calendar's cycles."""

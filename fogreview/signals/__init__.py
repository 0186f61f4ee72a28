"""Recordings, their clock, and sets of time on it."""

"""Detectors of freezing, and what they share."""

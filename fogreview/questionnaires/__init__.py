"""Questionnaires as data, their scoring, and paired statistics."""

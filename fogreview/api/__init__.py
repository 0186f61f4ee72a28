"""The Python API: pandas tables on the outside, workflows on the inside."""

"""Speed and memory, each beside a baseline from the same run. `python -m benchmarks [NAME...]` prints the tables.

`validation` and `turning_outcomes` need the public recordings, in the folder named by FOGREVIEW_TEST_DATA.
"""

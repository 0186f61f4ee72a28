"""A report, and its PDF and HTML forms. Neither needs a browser or a system library."""

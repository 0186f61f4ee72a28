"""The use cases: the one door for pages, HTTP routes and commands."""

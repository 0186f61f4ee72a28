"""What the double-click files run. It uses the standard library only, and starts on Python 3.8 or later."""


class LauncherError(Exception):
    """Says what stands in the way, and what to do, to someone who has never used a terminal."""

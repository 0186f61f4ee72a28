"""Videos: what a file holds, and a copy of it that every browser plays frame by frame."""

"""Files in and out: one module per format, over one shared table reader."""

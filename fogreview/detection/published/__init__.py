"""Methods from the literature, one module each, and the windowing, features and training that they share."""

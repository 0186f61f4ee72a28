"""The published methods beside their papers' figures and the reference model. See docs/validation.md."""

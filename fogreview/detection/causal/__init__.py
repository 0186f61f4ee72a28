"""The reference model's causal sibling, and what turns its scores into cues."""

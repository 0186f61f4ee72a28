"""How well a detector agrees with labels, measured on data that it has not seen."""

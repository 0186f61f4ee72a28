"""What raters mark, and the outcomes that follow from it."""

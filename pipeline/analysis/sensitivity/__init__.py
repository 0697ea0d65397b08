"""How results vary with what is uncertain."""

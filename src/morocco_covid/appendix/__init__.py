"""The long work behind each notebook's appendix. It serves the notebooks, and changes with them."""

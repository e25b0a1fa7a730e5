"""One module for each notebook, under the notebook's name: its model, its printed inputs and its scenarios."""

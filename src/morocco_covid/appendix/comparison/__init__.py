"""Behind the notebook that compares the four papers."""

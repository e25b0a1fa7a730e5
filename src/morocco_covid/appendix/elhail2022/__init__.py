"""Behind the appendix of El Hail et al.'s notebook."""

"""Behind the appendix of the notebook on Zine et al."""

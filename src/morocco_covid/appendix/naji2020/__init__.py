"""Behind the appendix of Naji's notebook."""

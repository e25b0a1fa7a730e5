"""Behind the appendix of Hammoumi and Qesmi's notebook."""

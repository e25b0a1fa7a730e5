"""Tables and pages, and writing them safely."""

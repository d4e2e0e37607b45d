"""What the commands print: JSON for programs, and tables for people."""

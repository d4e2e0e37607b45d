"""What the commands are given: their options, and the values in those."""

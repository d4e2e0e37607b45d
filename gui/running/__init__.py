"""Runs on a thread, and what they find wrong."""

"""Telling subscribers of changes, and of resources that break and recover."""

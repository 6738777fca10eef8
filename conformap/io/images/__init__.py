"""Pictures, and the outlines of what they show."""

"""Points in text, however they were saved."""

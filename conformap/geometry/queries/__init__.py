"""Questions to sets of spans: what is inside, what is nearest, and where do they meet."""

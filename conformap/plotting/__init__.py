"""Pictures. Only this package imports matplotlib's drawing code, and only plot methods import it."""

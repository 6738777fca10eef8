"""The colours that all pictures share."""

INK, GREY, PAPER = "#1b2a3a", "#6b7785", "#f7f8fa"

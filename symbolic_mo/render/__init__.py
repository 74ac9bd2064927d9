"""Text, LaTeX and JSON for formulas. Renderers derive nothing."""

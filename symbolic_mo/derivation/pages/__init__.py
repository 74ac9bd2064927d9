"""What is printed of each kind of formula, as the plain sections of `render.page`."""

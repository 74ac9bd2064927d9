"""The aggregate claims of two lines, by Laguerre series."""

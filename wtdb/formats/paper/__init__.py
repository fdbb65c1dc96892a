"""What goes into an article: a table, a paragraph of methods, and references."""

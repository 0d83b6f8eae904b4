"""A gzip file as its content and a recipe for its very bytes."""

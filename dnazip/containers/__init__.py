"""Take a delivered file apart into its content and a recipe, and rebuild its very bytes."""

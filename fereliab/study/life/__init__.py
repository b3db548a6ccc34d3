"""The built-in life models, as a case states them."""

"""A model lowered to flat tables, and the compiled event loop over them."""

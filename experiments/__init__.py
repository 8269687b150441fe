"""The paper's models, and the measurements made with them. Not part of the installed package."""

"""The five models of Hogg et al. 2014, which the package ships as its examples."""

from ahpp import example_path as model_path

__all__ = ["model_path"]

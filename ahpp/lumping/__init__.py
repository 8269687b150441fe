"""The policy that promotes and demotes species, and the records of what it did."""

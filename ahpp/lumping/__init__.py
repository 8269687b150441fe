"""The census, and the policy that promotes and demotes species."""

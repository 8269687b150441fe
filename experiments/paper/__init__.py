"""The experiments of Hogg et al. 2014, repeated with ahpp, and the adaptive curve that the paper could only sketch."""

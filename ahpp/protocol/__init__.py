"""What is done with a model, as data, and the one interpreter of that.

A `Protocol` is a first state and a list of `steps`. The `interpreter` makes their changes in a `workspace`, and sends
what they give to a `destination`, which keeps it in memory or is a `folder`.
"""

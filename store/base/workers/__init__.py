"""Runs code that may crash or hang, such as image decoders, in child processes."""

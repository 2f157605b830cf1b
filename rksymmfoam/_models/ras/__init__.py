"""RAS models, and the DES forms of two of them."""

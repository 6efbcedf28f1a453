"""Day patterns: learning, storing and watching them."""

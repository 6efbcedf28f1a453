"""Problems, and the managers' decisions on them."""

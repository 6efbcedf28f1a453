"""Day patterns that learn, and the spiking network that tells them apart."""

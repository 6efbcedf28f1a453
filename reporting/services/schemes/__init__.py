"""Before and after: what a closure, a lane or a toll did to the traffic."""

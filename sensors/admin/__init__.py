from sensors.admin import evaluations, flags, imports, jobs, networks, sensors

__all__ = ["evaluations", "flags", "imports", "jobs", "networks", "sensors"]

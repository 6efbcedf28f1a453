from sensors.admin import flags, imports, jobs, networks, sensors

__all__ = ["flags", "imports", "jobs", "networks", "sensors"]

from sensors.admin import evaluations, flags, imports, jobs, networks, problems, sensors

__all__ = ["evaluations", "flags", "imports", "jobs", "networks", "problems", "sensors"]

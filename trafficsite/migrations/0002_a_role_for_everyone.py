from typing import Any

from django.db import migrations

PLANNERS, MANAGERS = "Planners", "Data managers"


def make_planners(apps: Any, _: Any) -> None:
    """The API was open to every user, and now takes a role."""
    users = apps.get_model("auth", "User").objects.filter(is_superuser=False)
    if without := list(users.exclude(groups__name__in=[PLANNERS, MANAGERS])):
        apps.get_model("auth", "Group").objects.get_or_create(name=PLANNERS)[0].user_set.add(*without)


class Migration(migrations.Migration):
    dependencies = [("trafficsite", "0001_initial"), ("auth", "0012_alter_user_first_name_max_length")]
    operations = [migrations.RunPython(make_planners, migrations.RunPython.noop)]

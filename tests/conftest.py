import gc

import pytest
from django.contrib.auth.models import Group, User
from django.core.cache import caches
from django.test import Client
from hypothesis import HealthCheck, settings

from tests.helpers import Product
from trafficsite import roles
from trafficsite.embedded import postgres

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_collection_finish():
    """The loaded modules are most of the objects there are, and the collector need not go through them again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    with postgres.running():
        yield


@pytest.fixture
def product(db, tmp_path):
    caches["models"].clear()
    return Product(tmp_path)


def _client_of(role):
    user = User.objects.create_user(role.split()[-1].lower(), is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    client.user = user
    return client


@pytest.fixture
def manager(db):
    return _client_of(roles.MANAGERS)


@pytest.fixture
def planner(db):
    return _client_of(roles.PLANNERS)

from django.urls import path
from rest_framework.routers import SimpleRouter

from imputation.api import editions, readings, schemes, statistics

router = SimpleRouter()
router.register("editions", editions.EditionViewSet)

urlpatterns = [
    *router.urls,
    path("readings/", readings.ReadingsView.as_view()),
    path("compare/", schemes.CompareView.as_view()),
    *statistics.routes,
]

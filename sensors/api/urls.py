from django.urls import path
from rest_framework.routers import SimpleRouter

from sensors.api import imports, jobs, places, quality

router = SimpleRouter()
router.register("networks", places.NetworkViewSet)
router.register("stations", places.StationViewSet)
router.register("sensors", places.SensorViewSet)
router.register("imports", imports.ImportViewSet)
router.register("jobs", jobs.JobViewSet)

urlpatterns = [
    *router.urls,
    path("gaps/", quality.GapsView.as_view()),
    path("quality/", quality.QualityView.as_view()),
]

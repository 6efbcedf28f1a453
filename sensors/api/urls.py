from django.urls import path
from rest_framework.routers import SimpleRouter

from sensors.api import calendar, evaluations, flags, imports, jobs, places, problems, quality

router = SimpleRouter()
router.register("networks", places.NetworkViewSet)
router.register("stations", places.StationViewSet)
router.register("sensors", places.SensorViewSet)
router.register("calendar", calendar.CalendarViewSet)
router.register("imports", imports.ImportViewSet)
router.register("evaluations", evaluations.EvaluationViewSet)
router.register("jobs", jobs.JobViewSet)

urlpatterns = [
    *router.urls,
    path("gaps/", quality.GapsView.as_view()),
    path("flags/", flags.FlagsView.as_view()),
    path("flags/review/", flags.FlagReviewView.as_view()),
    path("flags/review-range/", flags.RangeReviewView.as_view()),
    path("problems/", problems.ProblemsView.as_view()),
    path("problems/review/", problems.ProblemReviewView.as_view()),
    path("quality/", quality.QualityView.as_view()),
    path("quality/coverage/", quality.CoverageView.as_view()),
    path("quality/gap-lengths/", quality.GapLengthsView.as_view()),
    path("quality/outages/", quality.OutagesView.as_view()),
    path("quality/outlying-days/", quality.OutliersView.as_view()),
]

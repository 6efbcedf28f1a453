from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import login_required
from django.urls import URLPattern, URLResolver, include, path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.exceptions import NotFound
from rest_framework.views import APIView

from trafficsite import manual_pages
from trafficsite.health import healthz
from trafficsite.page_rows import PageRowsView


class NoSuchRoute(APIView):
    schema = None

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        raise NotFound("There is no such route. Routes end in a slash, and /api/v1/docs/ lists them.")


admin.autodiscover()
docs = login_required(SpectacularSwaggerView.as_view(url_name="schema"))
api: list[URLPattern | URLResolver] = [
    path("", docs),
    path("", include("sensors.api.urls")),
    path("", include("imputation.api.urls")),
    path("", include("reporting.api.urls")),
    path("", include("forecasting.api.urls")),
    path("pages/", PageRowsView.as_view()),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", docs, name="api-docs"),
    re_path("", NoSuchRoute.as_view()),
]
urlpatterns = [
    path("", login_required(RedirectView.as_view(pattern_name="admin:index"))),
    path("healthz", healthz),
    path("manual/", login_required(manual_pages.page), name="manual"),
    path("manual/<path:name>", login_required(manual_pages.page)),
    path("admin/", admin.site.urls),
    path("api/v1/", include(api)),
]

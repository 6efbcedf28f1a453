from typing import TYPE_CHECKING

from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

if TYPE_CHECKING:  # the views module loads this one
    from rest_framework.views import APIView


class ManagersWrite(BasePermission):
    """Every user with a role reads. Writing takes the permission that the view names."""

    message = "Only data managers may do this."

    def has_permission(self, request: Request, view: "APIView") -> bool:
        if not request.user.is_authenticated:
            return False
        if not request.user.has_perm("sensors.view_sensor"):
            self.message = "You have no role. Ask an administrator to make you a planner or a data manager."
            return False
        return request.method in SAFE_METHODS or request.user.has_perm(
            getattr(view, "write_permission", "sensors.add_job")
        )

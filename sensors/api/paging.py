from rest_framework.exceptions import ValidationError
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1_000

    def get_page_size(self, request: Request) -> int:
        asked = request.query_params.get("page_size") or str(self.page_size)
        if not (
            asked.isascii() and asked.isdecimal() and len(asked) < 9 and 0 < int(asked) <= (self.max_page_size or 0)
        ):
            raise ValidationError({"page_size": [f"Use a whole number from 1 to {self.max_page_size:,}."]})
        return int(asked)


class RowPages(Pages):
    page_size = 10_000
    max_page_size = 50_000

import pyarrow as pa

from forecasting.services.track_record import rows
from sensors.api.queries import SensorsQuery
from sensors.api.tabular import TableView, row_serializer


class HorizonsView(TableView):
    """How far out the forecasts of a day, a week, a month and a year have been, beside two simple answers."""

    name = "track-record"
    query_class = SensorsQuery
    serializer_class = row_serializer("TrackRecord", **rows.HORIZON_COLUMNS)

    def parts(self, query: SensorsQuery) -> list[pa.Table]:
        return self.rows(row.cells() for row in rows.of(query.sensors).horizons)


class SitesView(TableView):
    """The same for each sensor, with the simple answer that wins there, if one does."""

    name = "track-record-sites"
    query_class = SensorsQuery
    serializer_class = row_serializer("TrackRecordSite", **rows.SITE_COLUMNS)

    def parts(self, query: SensorsQuery) -> list[pa.Table]:
        return self.rows(row.cells() for row in rows.of(query.sensors).sites)

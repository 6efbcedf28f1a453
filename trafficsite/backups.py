"""A whole site in one zip file: each table as COPY text, which any version of PostgreSQL reads."""

import json
import zipfile
from pathlib import Path

from django.apps import apps
from django.core.cache import caches
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from sensors.errors import InputError
from sensors.importing.containers import reading
from sensors.models import Network

FORMAT, MANIFEST = 1, "manifest.json"


def _tables() -> dict[str, list[str]]:
    """Our tables that exist, with their columns. Anything else in the database is not ours to touch."""
    ours = connection.introspection.django_table_names(only_existing=True, include_views=False)
    with connection.cursor() as cursor:
        return {
            table: [each.name for each in connection.introspection.get_table_description(cursor, table)]
            for table in sorted(ours)
        }


def _target(table: str, columns: list[str]) -> str:
    quote = connection.ops.quote_name
    return f"{quote(table)} ({', '.join(map(quote, columns))})"


def back_up(path: Path) -> int:
    """From one snapshot, so the site may keep running. Returns the number of tables."""
    draft = path.with_name(path.name + ".part")
    try:
        draft.touch(mode=0o600)
        with (
            transaction.atomic(),
            connection.cursor() as cursor,
            zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            tables, migrations = _tables(), MigrationExecutor(connection).loader.graph.leaf_nodes()
            archive.writestr(MANIFEST, json.dumps({"format": FORMAT, "migrations": migrations, "tables": tables}))
            for table, columns in tables.items():
                with (
                    archive.open(table, "w", force_zip64=True) as member,
                    cursor.copy(f"COPY {_target(table, columns)} TO STDOUT") as rows,
                ):
                    member.writelines(rows)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)
    return len(tables)


@transaction.atomic
def restore(path: Path, replace: bool) -> None:
    """Rebuild the tables as they were at the backup, load them, and migrate on. All of it or none."""
    with reading(str(path)), zipfile.ZipFile(path) as archive, connection.cursor() as cursor:
        if MANIFEST not in archive.namelist():
            raise InputError(f"{path} is not a Trafficsite backup.")
        manifest, known = json.loads(archive.read(MANIFEST)), MigrationExecutor(connection).loader.graph.nodes
        targets = [(app, name) for app, name in manifest["migrations"]]
        if manifest["format"] > FORMAT or any(target not in known for target in targets):
            raise InputError(f"{path} comes from a later version of Trafficsite. Upgrade first.")
        existing = _tables()
        if not replace and Network._meta.db_table in existing and Network.objects.exists():
            raise InputError("This site has data already. Add --replace to overwrite all of it.")
        old = ", ".join(map(connection.ops.quote_name, [*existing, "django_migrations"]))
        cursor.execute(f"DROP TABLE IF EXISTS {old} CASCADE")
        MigrationExecutor(connection).migrate(targets)
        # A migration that adds a foreign key leaves it checked at once, and tables load in any order.
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for table, columns in manifest["tables"].items():
            with archive.open(table) as member, cursor.copy(f"COPY {_target(table, columns)} FROM STDIN") as rows:
                while block := member.read(2**20):
                    rows.write(block)
        connection.check_constraints()
        loaded = [
            model for model in apps.get_models(include_auto_created=True) if model._meta.db_table in manifest["tables"]
        ]
        for statement in connection.ops.sequence_reset_sql(no_style(), loaded):
            cursor.execute(statement)
        call_command("migrate", verbosity=0, skip_checks=True)
    caches["models"].clear()

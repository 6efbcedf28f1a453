"""A whole site in one zip file: each table as COPY text, which any version of PostgreSQL reads."""

import json
import secrets
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.contrib.contenttypes.models import ContentType
from django.core.cache import caches
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from sensors.errors import InputError
from sensors.importing.opening.containers import reading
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
            tables = _tables()
            migrations = MigrationExecutor(connection).loader.graph.leaf_nodes()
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
    """All of it or none. Tables that exist are refilled and not dropped, so an operator's views and grants stay."""
    with reading(str(path)), zipfile.ZipFile(path) as archive:
        if MANIFEST not in archive.namelist():
            raise InputError(f"{path} is not a Trafficsite backup.")
        manifest = json.loads(archive.read(MANIFEST))
        graph = MigrationExecutor(connection).loader.graph
        targets = [(app, name) for app, name in manifest["migrations"]]
        if manifest["format"] > FORMAT or any(target not in graph.nodes for target in targets):
            raise InputError(f"{path} comes from a later version of Trafficsite. Upgrade first.")
        existing = _tables()
        if not replace and Network._meta.db_table in existing and Network.objects.exists():
            raise InputError("This site has data already. Add --replace to overwrite all of it.")
        if not existing:
            _build(archive, targets, manifest["tables"])
        else:
            _migrate()
            _empty()
            if set(targets) == set(graph.leaf_nodes()):
                _load(archive, manifest["tables"])
            else:
                _load_by_way_of_a_copy(archive, targets, manifest["tables"])
    caches["models"].clear()


def _migrate() -> None:
    # Content types are looked up by id, and those of other tables may be remembered.
    ContentType.objects.clear_cache()
    call_command("migrate", verbosity=0, skip_checks=True)
    connection.check_constraints()


def _build(archive: zipfile.ZipFile, targets: list[tuple[str, str]], tables: dict[str, list[str]]) -> None:
    """Make the tables as they were at the backup, load them, and migrate on."""
    MigrationExecutor(connection).migrate(targets)
    _load(archive, tables)
    _migrate()


def _empty() -> None:
    ours = list(map(connection.ops.quote_name, _tables()))
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT conrelid::regclass || ' (' || conname || ')' FROM pg_constraint WHERE contype = 'f'"
            " AND confrelid = ANY(%(ours)s::regclass[]) AND conrelid <> ALL(%(ours)s::regclass[]) ORDER BY 1",
            {"ours": ours},
        )
        if foreign := [name for (name,) in cursor.fetchall()]:
            raise InputError(
                f"These tables of your own have foreign keys to rows that would be replaced: {', '.join(foreign)}. "
                "Drop those constraints first. Nothing was changed."
            )
        cursor.execute(f"TRUNCATE {', '.join(ours)}")


def _load(archive: zipfile.ZipFile, tables: dict[str, list[str]]) -> None:
    with _loading(tables) as cursor:
        for table, columns in tables.items():
            with archive.open(table) as member, cursor.copy(f"COPY {_target(table, columns)} FROM STDIN") as rows:
                while block := member.read(2**20):
                    rows.write(block)


def _load_by_way_of_a_copy(
    archive: zipfile.ZipFile, targets: list[tuple[str, str]], tables: dict[str, list[str]]
) -> None:
    """An older backup is brought up to date in a schema of its own, and copied from there."""
    quote = connection.ops.quote_name
    aside = f"trafficsite_restore_{secrets.token_hex(4)}"
    with connection.cursor() as cursor:
        cursor.execute("SHOW search_path")
        (usual_path,) = cursor.fetchone()
        cursor.execute(f"CREATE SCHEMA {aside}; SET LOCAL search_path = {aside}")
        _build(archive, targets, tables)
        current = _tables()
        cursor.execute("SELECT set_config('search_path', %s, true)", [usual_path])
    with _loading(current) as cursor:
        for table, columns in current.items():
            names = ", ".join(map(quote, columns))
            cursor.execute(f"INSERT INTO {_target(table, columns)} SELECT {names} FROM {aside}.{quote(table)}")
        cursor.execute(f"DROP SCHEMA {aside} CASCADE")


@contextmanager
def _loading(tables: Collection[str]) -> Iterator[Any]:
    """Yields a cursor. Tables may load in any order, and new ids go on from those that were loaded."""
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        yield cursor
        connection.check_constraints()
        loaded = [model for model in apps.get_models(include_auto_created=True) if model._meta.db_table in tables]
        for statement in connection.ops.sequence_reset_sql(no_style(), loaded):
            cursor.execute(statement)

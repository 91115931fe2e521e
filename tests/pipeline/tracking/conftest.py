import contextlib
import itertools
import lzma
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks import servers
from pipeline.tracking.location import locate
from pipeline.tracking.stores.opening import open_to_write
from tests.pipeline.harness import lacking
from tests.pipeline.tracking.helpers import SECRET, client, sql, write_at_once


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(scope="session")
def postgres_server(tmp_path_factory):
    """Give a function that makes a database, empty or with MLflow's tables, and returns its URI."""
    import psycopg

    if not servers.initdb():
        lacking("A PostgreSQL server")
    with servers.postgres(SECRET) as server:
        names = (f"store{number}" for number in itertools.count())

        def database(template="template0"):
            with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {(name := next(names))} TEMPLATE {template}")
            return f"{server}/{name}"

        with contextlib.chdir(tmp_path_factory.mktemp("default")):
            open_to_write(locate(database()), print).__exit__()
        yield lambda empty=False: database("template0" if empty else "store0")


@pytest.fixture(scope="session")
def mariadb_server():
    """Give a function that makes an empty database, and returns its URI."""
    if not shutil.which("mariadb-install-db"):
        lacking("A MariaDB server")
    with servers.mariadb(SECRET) as server:
        names = (f"store{number}" for number in itertools.count())

        def database():
            sql(server, f"CREATE DATABASE {(name := next(names))}")
            return f"{server}/{name}"

        yield database


@pytest.fixture(scope="session")
def mariadb_store(mariadb_server, tmp_path_factory):
    """The one store that tests share there. Three writers have created it, all at once."""
    with contextlib.chdir(tmp_path_factory.mktemp("mariadb")):
        write_at_once(uri := mariadb_server(), "first")
    return uri


@pytest.fixture(scope="session")
def workspace_server(tmp_path_factory, empty_store):
    """An MLflow server with the workspaces team-a and team-b."""
    home = shutil.copytree(empty_store, tmp_path_factory.mktemp("teams") / "home")
    with (
        servers.mlflow_server(home, variables={"MLFLOW_ENABLE_WORKSPACES": "true"}) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("no_proxy", "127.0.0.1")
        uri = f"http://127.0.0.1:{server.port}"
        for name in ("team-a", "team-b"):
            client(uri).create_workspace(name)
        yield SimpleNamespace(uri=uri, database=home / "mlflow.db")


@pytest.fixture(scope="session")
def auth_server(tmp_path_factory, empty_store):
    """An MLflow server with basic auth, on which ann may only read unless she is granted more."""
    from mlflow.server.auth.client import AuthServiceClient

    home = tmp_path_factory.mktemp("auth") / "home"
    shutil.copytree(empty_store, home)
    (home / "auth.ini").write_text(
        "[mlflow]\ndefault_permission = READ\ndatabase_uri = sqlite:///auth.db\n"
        f"admin_username = admin\nadmin_password = admin-{SECRET}\nauth_cache_ttl_seconds = 600\n"
    )
    variables = {"MLFLOW_AUTH_CONFIG_PATH": "auth.ini", "MLFLOW_FLASK_SERVER_SECRET_KEY": "key"}
    with (
        servers.mlflow_server(home, variables=variables, basic_auth=True) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("no_proxy", "127.0.0.1")
        admin, ann = (
            f"http://{who}:{who}-{SECRET}@127.0.0.1:{server.port}" for who in ("admin", "ann")
        )
        rights = AuthServiceClient(admin)
        rights.create_user("ann", f"ann-{SECRET}")
        yield SimpleNamespace(admin=admin, ann=ann, rights=rights, home=home)


@pytest.fixture
def old_database(tmp_path):
    """A colleague's database, as MLflow 3.1.4 made it, with one run in the experiment "theirs"."""
    database = tmp_path / "theirs" / "mlflow.db"
    database.parent.mkdir()
    packed = Path(__file__).with_name("mlflow-3.1.4.db.xz")
    database.write_bytes(lzma.decompress(packed.read_bytes()))
    return database

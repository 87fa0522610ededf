import pytest

from .cluster import own_cluster


@pytest.fixture(scope="package")
def client():
    with own_cluster() as cluster, cluster.get_client() as client:
        yield client

import resource

import psutil
import pytest

from tests.support.server import Server


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="another process's limits cannot be read")
def test_the_service_raises_its_limit_on_open_files(tmp_path):
    limits = _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (512, hard))
    try:
        with Server(f"sqlite:///{tmp_path}/db") as server:
            assert psutil.Process(server.process.pid).rlimit(resource.RLIMIT_NOFILE)[0] == min(hard, 65_536)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)

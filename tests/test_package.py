import subprocess
import sys


def test_the_library_loads_no_web_or_database_package():
    code = "import sys; from gpoks import Allocator; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numpy" in loaded
    assert loaded.isdisjoint(
        {"fastapi", "uvicorn", "httpx", "aiohttp", "sqlalchemy", "pydantic", "scipy.stats"}
    )

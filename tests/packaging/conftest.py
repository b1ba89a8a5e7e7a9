import importlib.util

import pytest


@pytest.fixture
def script(request):
    """Loads one of the project's stand-alone files, which belong to no package."""

    def load(name):
        path = request.config.rootpath / name
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    return load

import json

import sparsimu
from sparsimu import bundled
from sparsimu.boards.modules import all_sources


def test_package_json_lists_what_deploy_installs():
    package = json.loads((bundled.FIRMWARE / "package.json").read_text())
    listed = {name: (bundled.FIRMWARE / source).read_bytes() for name, source in package["urls"]}
    assert sorted(listed) == sorted(all_sources())
    assert listed == all_sources()
    assert (package["version"], package["deps"]) == (sparsimu.__version__, [])

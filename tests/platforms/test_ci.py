import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
WORKFLOW = ROOT / ".github" / "workflows" / "tests.yml"


def schema_errors(workflow):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows"]
    check = subprocess.run([*command, workflow], capture_output=True, text=True, timeout=120)
    return check.stdout + check.stderr if check.returncode else ""


def test_the_workflow_fits_its_schema_and_covers_the_four_platforms(tmp_path):
    assert not schema_errors(WORKFLOW)
    (tmp_path / "misspelt.yml").write_text(WORKFLOW.read_text().replace("runs-on", "run-on"))
    assert "runs-on" in schema_errors(tmp_path / "misspelt.yml")
    runners = yaml.safe_load(WORKFLOW.read_text())["jobs"]["tests"]["strategy"]["matrix"]["include"]
    platforms = {(row["runner"].split("-")[0], row["runner"].endswith("-arm")) for row in runners}
    assert platforms == {("ubuntu", False), ("ubuntu", True), ("macos", False), ("windows", False)}


@pytest.fixture
def run_ci(tmp_path):
    """Runs a copy of `.ci/run` where each tool only reports its call, and returns those reports."""
    if sys.platform == "win32":
        pytest.skip("the script is for bash")
    shutil.copytree(ROOT / ".ci", tmp_path / "clone" / ".ci")
    tools = tmp_path / "bin"
    tools.mkdir()
    (tools / "dirname").symlink_to(shutil.which("dirname"))

    def run(user, failing="nothing"):
        report = f'echo "${{0##*/}} $1 [$CI] [$QPGRAPH_NETWORKS]"; [ "$1" != {failing} ]'
        scripts = dict.fromkeys(("make", "apt-get", "curl"), report) | {"id": f"echo {user}", "python3": ""}
        for name, script in scripts.items():
            (tools / name).write_text(f"#!/bin/sh\n{script}\n")
            (tools / name).chmod(0o755)
        command = [shutil.which("bash"), tmp_path / "clone" / ".ci" / "run"]
        return subprocess.run(command, env={"PATH": str(tools)}, capture_output=True, text=True, check=True)

    return run


def test_the_checks_run_for_a_plain_user_with_no_public_networks(run_ci):
    done = run_ci(user=1000)
    first, *side_by_side = done.stdout.splitlines()
    assert first == "make .venv/has-dev [] []"
    assert sorted(side_by_side) == ["make lint [] []", "make test [] []"]
    assert "Not installed: wget chromium npm." in done.stderr


def test_root_installs_what_is_missing_and_the_public_networks_are_found(run_ci, tmp_path):
    networks = tmp_path / "shared" / "networks"
    networks.mkdir(parents=True)
    calls = run_ci(user=0).stdout.splitlines()
    assert calls[:2] == ["apt-get update [true] []", "apt-get install [true] []"]
    assert sorted(calls[-2:]) == [f"make {check} [true] [{networks}]" for check in ("lint", "test")]


@pytest.mark.parametrize("check", ["lint", "test"])
def test_either_check_fails_the_run(run_ci, check):
    with pytest.raises(subprocess.CalledProcessError):
        run_ci(user=1000, failing=check)

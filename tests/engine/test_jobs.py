import os
import subprocess
import sys


def test_default_jobs_keep_to_the_share_of_the_processor_that_loky_finds():
    "loky reads a container's quota, and this variable, which stands in for one."
    code = "from themis_nb.engine.jobs import job_count; print(job_count(None), job_count(3))"
    env = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=env).split() == [b"1", b"3"]

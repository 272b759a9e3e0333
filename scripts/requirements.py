"""Print the libraries that hodyn-pin needs, but for Pinocchio, or their oldest allowed releases."""

import re
import sys
from pathlib import Path

NOT_FORCED = {"example-robot-data", "hatchling", "jax", "mkdocs", "torch"}  # data, tools, or large

text = (Path(__file__).parents[1] / "pyproject.toml").read_text()
if sys.argv[1:] == ["--oldest"]:
    for name, version in dict(re.findall(r'"([\w-]+)>=([\d.]+)', text)).items():
        if name not in NOT_FORCED:
            print(f"{name}=={version}")
else:
    needed = text.partition("\ndependencies = [")[2].partition("\n]")[0]
    print(*re.findall(r'"(?!pin\b)(.+?)"', needed), sep="\n")

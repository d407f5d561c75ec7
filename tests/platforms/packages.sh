#!/usr/bin/env bash
# Installs the last commit in each way that users do, away from the checkout, and runs the demo.
# The wheel is built from the sdist, and gets the oldest dependencies that pyproject.toml allows.
set -euo pipefail
repository=$PWD python=$(realpath -s "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$repository" source
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
oldest=$(sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2.*/p' source/pyproject.toml)
rm -rf source

try() {
    "$python" -m venv --clear environment
    environment/bin/pip install --quiet --disable-pip-version-check --no-compile "$@"
    rm -rf archive catalog
    environment/bin/solofast demo archive >demo.log || { cat demo.log; exit 1; }
    environment/bin/solofast check archive --ignore file.unreadable >/dev/null
    environment/bin/solofast index archive --catalog catalog >/dev/null
    echo "works: $*"
}

set -f
try "$(find dist -name '*.whl')" $oldest
try "$(find dist -name '*.tar.gz')"
try "git+file://$repository"

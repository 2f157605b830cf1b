#!/bin/sh
# Builds the wheel from the source archive, installs it in a clean environment, and uses it as a new user would.
# Given a requirement, such as git+file:///path/to/checkout, it installs that instead.
# With OLDEST=1 each dependency has the lowest version that pyproject.toml allows.
set -eu
root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
cd "$work"

if [ $# -eq 0 ]; then
    python3 -m build --outdir dist "$root" >build.log 2>&1 || { cat build.log; exit 1; }
    set -- "$work"/dist/*.whl
fi
python3 -m venv environment
touch constraints
if [ "${OLDEST:-}" ]; then
    grep -oE '"[A-Za-z0-9_-]+>=[0-9a-z.]+"' "$root/pyproject.toml" | tr -d '"' | sed 's/>=/==/' >constraints
fi
environment/bin/python -m pip install --quiet --no-compile --constraint constraints "$1"
rksymmfoam=$work/environment/bin/rksymmfoam

for case in "$root"/cases/*/; do
    "$rksymmfoam" new "$(basename "$case")" >/dev/null
done
cd cavity
echo 'endTime 0.15; writeInterval 10; functions { budget { type energyBudget; } }' >>system/controlDict
"$rksymmfoam" >log
"$rksymmfoam" plot
test -s postProcessing/plots/energy.png
cp -r . ../other
echo 'RungeKutta { scheme BackwardEuler; }' >>../other/system/fvSolution
echo 'startFrom startTime;' >>../other/system/controlDict
"$rksymmfoam" -case ../other >../other/log
"$rksymmfoam" compare . ../other -fields U -latestTime -tolerance 0.1 -plot comparison.png
echo "$(basename "$1") works."

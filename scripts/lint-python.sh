#!/usr/bin/env bash
# Checks the Python client's format, style and types, with Debian's own tools.
set -euo pipefail
cd "$(dirname "$0")/.."

python=/usr/bin/python3
if ! $python -c 'import black, flake8, mypy, pytest' 2>/dev/null; then
  echo 'checking the Python needs its tools: sudo apt-get install black flake8 mypy python3-pytest' >&2
  exit 1
fi

echo 'checking clients/python'
$python -m black --quiet --check --diff --line-length 120 clients/python test/runners test/released
$python -m flake8 --max-line-length 120 --extend-exclude build clients/python test/runners test/released
$python -m mypy --strict --python-version 3.9 --cache-dir node_modules/.cache/mypy clients/python/sandbus

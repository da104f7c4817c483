#!/usr/bin/env bash
# Compiles all the C with warnings as errors, and runs cppcheck on it. Each part has its own script in lint-c/.
set -euo pipefail
cd "$(dirname "$0")/.."

export WARNINGS='-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror'
export CPPCHECK='cppcheck --quiet --error-exitcode=1 --inline-suppr --std=c99 --enable=warning,style,performance,portability'
OUT=$(mktemp -d)
export OUT
trap 'rm -rf "$OUT"' EXIT

for part in scripts/lint-c/*.sh; do
  echo "checking $part"
  bash -euo pipefail "$part"
done

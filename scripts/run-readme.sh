#!/usr/bin/env bash
# Runs the README's `sh` blocks as a reader would type them, in this clone. `npm test` is left to whoever calls this.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
before=$(git ls-files --others --directory --exclude-standard)
clean_up() {
  [ -z "${server:-}" ] || kill -- "-$server" 2>/dev/null || true
  # What the commands wrote into the clone, and nothing that was there before.
  git ls-files --others --directory --exclude-standard | grep -vxFf <(echo "$before") | xargs -r -d '\n' rm -rf -- || true
  rm -rf "$scratch"
}
trap clean_up EXIT

# `npm link` goes to a prefix of our own.
export npm_config_prefix=$scratch PATH=$scratch/bin:$PATH
unset SANDBUS_URL SANDBUS_TOKEN

start_server() {
  setsid npm start >"$scratch/server.log" 2>&1 &
  server=$!
  until grep -q '^listening on' "$scratch/server.log"; do
    kill -0 "$server" 2>/dev/null || { cat "$scratch/server.log"; exit 1; }
    sleep 0.2
  done
}

count=0
# Without -r, a backslash at the end of a line joins it to the next, as in a shell.
while read -u 3 line; do
  echo "\$ $line"
  case $line in
    '' | '#'*) continue ;;
    'npm test'*) ;;
    'npm start'*) start_server ;;
    *) bash -o pipefail -c "$line" >"$scratch/output" 2>&1 </dev/null || { cat "$scratch/output"; exit 1; } ;;
  esac
  count=$((count + 1))
done 3< <(sed -n '/^```sh$/,/^```$/{/^```/d;p}' README.md)
((count > 0)) || { echo 'README.md has no commands'; exit 1; }
echo "ran the README's $count commands"

# Sourced by the other scripts: `prepare EXTRAS` makes .venv and installs fereliab into it,
# unless that was done for the present pyproject.toml. It leaves the programs' folder in $bin.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
  for python in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then return; fi
  done
  echo "fereliab needs Python 3.11 or later. Install it, or name it in PYTHON." >&2
  exit 1
}

prepare() {
  local venv="$root/.venv" stamp="$root/.venv/installed-${1:-plain}.toml"
  if ! cmp -s "$root/pyproject.toml" "$stamp"; then
    find_python
    echo "Installing fereliab into $venv" >&2
    [ -f "$venv/pyvenv.cfg" ] || "$python" -m venv "$venv"
  fi
  bin="$venv/bin"
  [ -d "$bin" ] || bin="$venv/Scripts"
  if ! cmp -s "$root/pyproject.toml" "$stamp"; then
    "$bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}" >&2
    cp "$root/pyproject.toml" "$stamp"
  fi
}

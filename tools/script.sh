# shellcheck shell=bash
# Errors and argument checks for the scripts of tools/ and bench/.

fail() { echo "${0##*/}: $*" >&2 && exit 1; }

# Prints the comment at the head of the running script, and ends it.
usage() {
  sed -n '1d; /^#/!q; s/^# \?//p' "$0" >&2
  exit 2
}

# usage: positive FLAG VALUE      prints the value
positive() {
  [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || fail "$1 takes a whole number of 1 or more, not '${2:-}'"
  echo "$2"
}

# usage: require PROGRAM...
require() {
  local program
  for program; do
    command -v "$program" >/dev/null || fail "$program is not installed; '$0 --help' names the packages"
  done
}

# shellcheck shell=bash
# shellcheck source=cli/src/dist/lib/find-java.sh
. "$(dirname "${BASH_SOURCE[0]}")/find-java.sh"

# usage: run_sarsen HOME JARS ARGUMENT...
# Becomes the JVM, so that signals and the pid are its own. SARSEN_JAVA_OPTS adds JVM flags.
run_sarsen() {
  local home=$1 jars=$2 flags=command java extra
  shift 2
  [[ ${1:-} != serve && ${1:-} != demo ]] || flags=server
  java=$(find_java) || exit 1
  read -ra extra <<<"${SARSEN_JAVA_OPTS:-}"
  exec "$java" "@$home/lib/$flags.args" "${extra[@]}" -cp "$jars/*" io.sarsen.cli.Sarsen "$@"
}

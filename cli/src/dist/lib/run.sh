# shellcheck shell=bash
# shellcheck source=cli/src/dist/lib/find-java.sh
. "${BASH_SOURCE[0]%/*}/find-java.sh"

# usage: run_sarsen HOME JARS ARGUMENT...
# Becomes the JVM, so that signals and the pid are its own. SARSEN_JAVA_OPTS adds JVM flags.
run_sarsen() {
  local home=$1 jars=$2 java flags extra
  shift 2
  # A package has a runtime of its own, and a checkout has none.
  local own_runtime=
  [[ ! -d $home/runtime ]] || own_runtime=$home/runtime
  java=$(SARSEN_JAVA_HOME=${SARSEN_JAVA_HOME:-$own_runtime} find_java) || exit 1
  read -ra extra <<<"${SARSEN_JAVA_OPTS:-}"
  # Java could name no file outside ASCII in the C locale, which services and cron often have.
  if [[ ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} =~ ^(C|POSIX)$ ]]; then
    export LC_ALL=C.UTF-8
  fi 2>/dev/null
  case ${1:-} in
    serve | demo) flags=("@$home/lib/server.args") ;;
    simulate | trace | plan) flags=("@$home/lib/command.args") ;;
    *)
      # An admin command is over before the optimizing compiler could pay for itself.
      flags=("@$home/lib/command.args" -XX:TieredStopAtLevel=1)
      use_class_cache
      ;;
  esac
  exec "$java" "${flags[@]}" "${extra[@]}" -cp "$jars/*" io.sarsen.cli.Sarsen "$@"
}

# Adds to flags the cache of the classes that admin commands load, or has one made for the next time.
# A cache is named after the JDK and the jars that it is of. The JVM checks that too, and runs
# without one that does not fit. A cache is code, so that of another user is never taken.
use_class_cache() {
  local folder=${SARSEN_CACHE:-${XDG_CACHE_HOME:-${HOME:-/dev/null}/.cache}/sarsen} key cache
  key=$(stat -c '%n %s %Y' "$java" "$jars"/*.jar 2>/dev/null | cksum) || return 0
  cache=$folder/${key%% *}.aot
  if [[ -s $cache && -O $cache && -O $folder ]]; then
    flags+=("-XX:AOTCache=$cache" '-Xlog:aot*=off,cds*=off:stderr')
  elif [[ ! -e $cache ]] && mkdir -p "$folder" 2>/dev/null && [[ -O $folder && -w $folder ]]; then
    (make_class_cache &) </dev/null >/dev/null 2>&1
  fi
}

# An attempt that fails, other than by a signal, leaves an empty file so that it is not repeated.
make_class_cache() {
  local work=$cache.work
  set +e
  umask 077
  exec 9>"$folder/lock"
  flock -n 9 && [[ ! -e $cache ]] || return
  rm -rf "$folder"/*.aot.work
  mkdir "$work"
  nice -n 19 "$java" "${flags[@]}" "-XX:AOTCacheOutput=$work/cache" -cp "$jars/*" \
    io.sarsen.cli.dist.ClassCacheTraining "$work"
  if (($? < 128)); then
    { sync "$work/cache" && mv "$work/cache" "$cache"; } || touch "$cache"
  fi
  rm -rf "$work"
  # Each build and each JDK has a cache of its own. The latest three are kept.
  find "$folder" -maxdepth 1 -regex '.*/[0-9]+\.aot' -printf '%T@ %p\0' | sort -znr | tail -zn +4 |
    cut -zd' ' -f2- | xargs -0r rm -f
}

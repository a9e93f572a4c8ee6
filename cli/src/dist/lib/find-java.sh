# shellcheck shell=bash
# Prints the path of a java of version 25 or later, or says how to get one and fails.
# It reads each JDK's release file, since starting a JVM to ask would slow every command.
find_java() {
  local home version on_path
  on_path=$(readlink -f "$(command -v java)" 2>/dev/null) || true
  for home in "${SARSEN_JAVA_HOME:-}" "${JAVA_HOME:-}" "${on_path%/bin/java}" /usr/lib/jvm/* /opt/java/* \
    "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/*; do
    [[ -x $home/bin/java && -r $home/release ]] || continue
    version=$(<"$home/release")
    if [[ $version =~ JAVA_VERSION=\"([0-9]+) ]] && ((BASH_REMATCH[1] >= 25)); then
      echo "$home/bin/java"
      return
    fi
  done
  echo "sarsen: needs Java 25 or later. Install a JDK 25 (such as openjdk-25-jdk or Temurin), or set JAVA_HOME to one." >&2
  return 1
}

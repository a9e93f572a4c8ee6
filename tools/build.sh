# shellcheck shell=bash
# Builds on demand, for ./sarsen and bench/run.

# usage: is_fresh ROOT STAMP      whether no POM or main source has changed since the file STAMP
is_fresh() {
  [[ -f $2 && -z $(find "$1"/pom.xml "$1"/*/pom.xml "$1"/*/src/main -newer "$2" -print -quit) ]]
}

# usage: quick_build ROOT JAVA ARGUMENT OF MAVEN...      without checks or tests
quick_build() {
  (cd "$1" && JAVA_HOME=${2%/bin/java} mvn -B -q -Dstyle.color=never -Djansi.noreset=true \
    -Dquick -Dmaven.test.skip=true "${@:3}")
}

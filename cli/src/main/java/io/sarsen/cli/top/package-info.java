/** Watching a running system: in a terminal, and in a browser. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.top;

/** Watching a running system: in a terminal, and in a browser. */
@NullMarked
package io.sarsen.cli.top;

import org.jspecify.annotations.NullMarked;

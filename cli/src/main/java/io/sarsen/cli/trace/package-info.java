/** The trace commands. */
@NullMarked
package io.sarsen.cli.trace;

import org.jspecify.annotations.NullMarked;

/** The pool commands. */
@NullMarked
package io.sarsen.cli.pool;

import org.jspecify.annotations.NullMarked;

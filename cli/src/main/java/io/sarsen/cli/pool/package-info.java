/** The pool commands. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.pool;

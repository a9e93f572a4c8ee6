/** The trace commands. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.trace;

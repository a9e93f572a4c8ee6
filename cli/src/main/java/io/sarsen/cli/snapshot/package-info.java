/** {@code sarsen snapshot}. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.snapshot;

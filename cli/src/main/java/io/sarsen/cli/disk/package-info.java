/** The disk commands. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.disk;

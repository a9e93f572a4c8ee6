/** The entry point of the sarsen command. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli;

/** The entry point of the sarsen command. */
@NullMarked
package io.sarsen.cli;

import org.jspecify.annotations.NullMarked;

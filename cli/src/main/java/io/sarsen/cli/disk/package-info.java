/** The disk commands. */
@NullMarked
package io.sarsen.cli.disk;

import org.jspecify.annotations.NullMarked;

/** The command that runs every benchmark and experiment. */
@NullMarked
package io.sarsen.bench;

import org.jspecify.annotations.NullMarked;

/** The commands and options of a cluster. */
@NullMarked
package io.sarsen.cli.cluster;

import org.jspecify.annotations.NullMarked;

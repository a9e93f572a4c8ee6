/** Moves of disks between pools, from admission to the release of the source. */
@NullMarked
package io.sarsen.manager.moves;

import org.jspecify.annotations.NullMarked;

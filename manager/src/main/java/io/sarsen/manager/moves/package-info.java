/** Moves of disks between pools, from admission to the release of the source. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.moves;

/** Level 1 in front of each pool, on the pool's event loop. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.queue;

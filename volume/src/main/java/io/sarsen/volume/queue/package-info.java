/** Level 1 in front of each pool, on the pool's event loop. */
@NullMarked
package io.sarsen.volume.queue;

import org.jspecify.annotations.NullMarked;

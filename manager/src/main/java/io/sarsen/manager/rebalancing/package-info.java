/** Plans moves from measured load, and carries them out in order. */
@NullMarked
package io.sarsen.manager.rebalancing;

import org.jspecify.annotations.NullMarked;

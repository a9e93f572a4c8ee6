/** Plans moves from measured load, and carries them out in order. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.rebalancing;

/** Keeps a deposed manager away from the pools. {@code storage.node} fences gateways' I/O. */
@NullMarked
package io.sarsen.cluster.fencing;

import org.jspecify.annotations.NullMarked;

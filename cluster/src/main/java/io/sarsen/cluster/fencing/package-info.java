/** Keeps a deposed manager away from the pools. {@code storage.node} fences gateways' I/O. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.fencing;

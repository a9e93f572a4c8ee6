/** Replaces a gateway or a leading manager that has failed. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.failover;

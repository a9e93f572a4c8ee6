/** Replaces a gateway or a leading manager that has failed. */
@NullMarked
package io.sarsen.cluster.failover;

import org.jspecify.annotations.NullMarked;

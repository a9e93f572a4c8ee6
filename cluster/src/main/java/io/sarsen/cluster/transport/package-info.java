/** Connections between members, authenticated by the cluster's secret. */
@NullMarked
package io.sarsen.cluster.transport;

import org.jspecify.annotations.NullMarked;

/** Connections between members, authenticated by the cluster's secret. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.transport;

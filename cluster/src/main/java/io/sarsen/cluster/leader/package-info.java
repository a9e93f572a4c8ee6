/** How the leading manager reaches the nodes and gateways. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.leader;

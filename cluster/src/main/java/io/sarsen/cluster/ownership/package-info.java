/** Which gateway serves each disk: the leader assigns it, and the gateways follow. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.ownership;

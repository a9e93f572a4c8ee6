/** How the leading manager reaches the nodes and gateways. */
@NullMarked
package io.sarsen.cluster.leader;

import org.jspecify.annotations.NullMarked;

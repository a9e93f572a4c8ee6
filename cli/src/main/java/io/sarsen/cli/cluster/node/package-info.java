/** The node role: it owns devices, and serves their pools to the gateways. */
@NullMarked
package io.sarsen.cli.cluster.node;

import org.jspecify.annotations.NullMarked;

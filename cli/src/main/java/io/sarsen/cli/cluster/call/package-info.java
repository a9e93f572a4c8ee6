/** Calls between the members of a cluster: any interface, as JSON over a proved connection. */
@NullMarked
package io.sarsen.cli.cluster.call;

import org.jspecify.annotations.NullMarked;

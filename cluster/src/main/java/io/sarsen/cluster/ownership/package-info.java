/** Which gateway serves each disk: the leader assigns it, and the gateways follow. */
@NullMarked
package io.sarsen.cluster.ownership;

import org.jspecify.annotations.NullMarked;

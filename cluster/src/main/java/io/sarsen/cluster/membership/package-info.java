/** The processes of a cluster. */
@NullMarked
package io.sarsen.cluster.membership;

import org.jspecify.annotations.NullMarked;

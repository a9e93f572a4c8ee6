/** Remote procedure calls between members, as JSON over an authenticated connection. */
@NullMarked
package io.sarsen.cluster.rpc;

import org.jspecify.annotations.NullMarked;

/** Remote procedure calls between members, as JSON over an authenticated connection. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.rpc;

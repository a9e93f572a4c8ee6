/** The processes of a cluster. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.membership;

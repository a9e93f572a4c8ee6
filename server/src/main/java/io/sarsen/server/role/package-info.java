/** Starts and stops a process: one role of a cluster, or all three. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.role;

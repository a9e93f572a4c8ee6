/** Starts and stops a process: one role of a cluster, or all three. */
@NullMarked
package io.sarsen.server.role;

import org.jspecify.annotations.NullMarked;

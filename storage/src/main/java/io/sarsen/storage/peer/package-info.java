/** Connections between the members of a cluster, who prove that they share its secret. */
@NullMarked
package io.sarsen.storage.peer;

import org.jspecify.annotations.NullMarked;

/** A small initiator, for the demo, for load and for tests. */
@NullMarked
package io.sarsen.gateway.initiator;

import org.jspecify.annotations.NullMarked;

/** A small initiator, for the demo, for load and for tests. */
@NullMarked
package io.sarsen.iscsi.initiator;

import org.jspecify.annotations.NullMarked;

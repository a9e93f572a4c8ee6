/** A small initiator, for the demo, for load and for tests. */
@org.jspecify.annotations.NullMarked
package io.sarsen.iscsi.initiator;

/** Has the JVM compile the data path before the first initiator needs it. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.warmup;
